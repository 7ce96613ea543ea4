#include "datanode/position_keeper.h"

#include "common/lock.h"
#include "common/log.h"

enum {
    WRITE_INTERVAL_MS = 1000
};

static void write_file(struct job *job)
{
    struct position_keeper *keeper = CONTAINER_OF(job, struct position_keeper, job);
    keeper->rv =
        position_save(keeper->directory, keeper->cluster_id, &keeper->attempted, &keeper->err);
}

/* After a failure the next position brings the next attempt, so that a sleep is never held up. */
static void on_written(struct job *job)
{
    struct position_keeper *keeper = CONTAINER_OF(job, struct position_keeper, job);
    keeper->writing = false;
    if (keeper->rv == 0)
        keeper->saved = keeper->attempted;
    else if (!keeper->failing)
        log_error("%s; after a restart this node may obey an older NameNode", keeper->err.message);
    keeper->failing = keeper->rv != 0;

    position_keeper_resume(keeper);
    bool has_more = keeper->writing || !position_equals(&keeper->latest, &keeper->attempted);
    gate_hold(keeper->gate, &keeper->holds_gate, has_more);
}

static void start_write(uv_timer_t *timer)
{
    struct position_keeper *keeper = timer->data;
    must_succeed(uv_timer_stop(timer));
    keeper->writing = true;
    keeper->attempted = keeper->latest;
    keeper->next_write_ms = uv_now(timer->loop) + WRITE_INTERVAL_MS;
    workers_submit(keeper->workers, &keeper->job);
}

void position_keeper_resume(struct position_keeper *keeper)
{
    if (!keeper->gate->open || keeper->writing ||
        position_equals(&keeper->latest, &keeper->attempted))
        return;
    gate_hold(keeper->gate, &keeper->holds_gate, true);

    uv_timer_t *timer = &keeper->timer;
    uint64_t now_ms = uv_now(timer->loop);
    bool is_urgent = keeper->latest.epoch != keeper->attempted.epoch || keeper->gate->sleep_wanted;
    if (is_urgent || now_ms >= keeper->next_write_ms)
        start_write(timer);
    else if (!uv_is_active((uv_handle_t *)timer))
        must_succeed(uv_timer_start(timer, start_write, keeper->next_write_ms - now_ms, 0));
}

void position_keeper_note(struct position_keeper *keeper, const Cluster__Position *message)
{
    keeper->latest = position_from_message(message);
    position_keeper_resume(keeper);
}

void position_keeper_init(struct position_keeper *keeper, uv_loop_t *loop)
{
    must_succeed(uv_timer_init(loop, &keeper->timer));
    keeper->timer.data = keeper;
    keeper->job = (struct job){.run = write_file, .done = on_written};
}

int position_keeper_load(struct position_keeper *keeper, struct error *err)
{
    int rv = position_load(keeper->directory, keeper->cluster_id, &keeper->saved, err);
    keeper->latest = keeper->saved;
    keeper->attempted = keeper->saved;
    return rv;
}

void position_keeper_stop(struct position_keeper *keeper)
{
    uv_close((uv_handle_t *)&keeper->timer, NULL);
}

int position_keeper_flush(struct position_keeper *keeper, struct error *err)
{
    if (position_equals(&keeper->latest, &keeper->saved))
        return 0;
    return position_save(keeper->directory, keeper->cluster_id, &keeper->latest, err);
}
