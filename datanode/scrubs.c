#include "datanode/scrubs.h"

#include "datanode/reports.h"

struct scrub {
    struct scrubs *scrubs;
    struct list link;
    struct job job;
    bool started;
    struct interrupt interrupt;
    uint64_t volume_id;
    uint64_t duration_ms;
    struct scrub_progress progress;
};

static struct scrub *scrub_at(struct list *link)
{
    return CONTAINER_OF(link, struct scrub, link);
}

void scrubs_init(struct scrubs *scrubs)
{
    list_init(&scrubs->all);
}

static void run_scrub(struct job *job)
{
    struct scrub *scrub = CONTAINER_OF(job, struct scrub, job);
    struct store *store = scrub->scrubs->store;
    struct volume *volume = store_hold_volume(store, scrub->volume_id);
    if (volume == NULL)
        return;
    struct verify_pace pace = {&store->scrubbing, &scrub->interrupt};
    verify_scrub(volume, scrub->duration_ms, pace, &scrub->progress);
    volume_drop(volume);
}

static void on_scrub_done(struct job *job)
{
    struct scrub *scrub = CONTAINER_OF(job, struct scrub, job);
    struct scrubs *scrubs = scrub->scrubs;
    report_changes(scrubs->link, scrubs->store);
    report_scrubbed(scrubs->link, scrub->volume_id, &scrub->progress);
    list_remove(&scrub->link);
    scrubs->count--;
    free(scrub);
    gate_leave(scrubs->gate);
}

void scrubs_add(struct scrubs *scrubs, const Cluster__Scrub *order)
{
    LIST_EACH (link, &scrubs->all) {
        if (scrub_at(link)->volume_id == order->volume_id)
            return;
    }
    struct scrub_progress none = {.last_block_id = order->after_block_id};
    if (scrubs->gate->sleep_wanted || scrubs->count == scrubs->store->volume_count) {
        report_scrubbed(scrubs->link, order->volume_id, &none);
        return;
    }

    struct scrub *scrub = must_calloc(1, sizeof *scrub);
    scrub->scrubs = scrubs;
    scrub->job = (struct job){.run = run_scrub, .done = on_scrub_done};
    interrupt_init(&scrub->interrupt, -1);
    scrub->volume_id = order->volume_id;
    scrub->duration_ms = order->duration_ms;
    scrub->progress = none;
    list_append(&scrubs->all, &scrub->link);
    scrubs->count++;
    gate_enter(scrubs->gate);
    scrubs_resume(scrubs);
}

void scrubs_resume(struct scrubs *scrubs)
{
    LIST_EACH (link, &scrubs->all) {
        struct scrub *scrub = scrub_at(link);
        if (scrubs->gate->open && !scrub->started) {
            scrub->started = true;
            workers_submit(scrubs->workers, &scrub->job);
        }
    }
}

void scrubs_cut_short(struct scrubs *scrubs)
{
    LIST_EACH (link, &scrubs->all) {
        struct scrub *scrub = scrub_at(link);
        if (scrub->started)
            interrupt_raise(&scrub->interrupt);
        else
            on_scrub_done(&scrub->job);
    }
}
