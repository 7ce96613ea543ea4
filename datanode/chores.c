#include "datanode/chores.h"

#include <inttypes.h>

#include "datanode/fetch.h"

enum {
    WAITING_MAX_COPIES = 2048, /* For each purpose. */
    WAITING_MAX_BATCHES = 4096,
};

struct copy {
    struct chores *chores;
    struct list link;
    struct job job;
    uint64_t ticket; /* Copies and batches are numbered together, as they arrive. */
    enum copy_purpose purpose;
    struct fetch_order order;
    struct interrupt interrupt;
    int rv;
    struct error err;
};

struct batch {
    struct chores *chores;
    struct list link;
    struct job job;
    uint64_t ticket;
    bool running;
    uint64_t volume_id;
    struct doomed_replica doomed[VOLUME_DELETE_MAX_COUNT];
    size_t count;
};

static struct copy *copy_at(struct list *link)
{
    return CONTAINER_OF(link, struct copy, link);
}

static struct batch *batch_at(struct list *link)
{
    return CONTAINER_OF(link, struct batch, link);
}

void chores_init(struct chores *chores)
{
    for (size_t purpose = 0; purpose < COPY_PURPOSE_COUNT; purpose++)
        list_init(&chores->waiting_copies[purpose]);
    list_init(&chores->running_copies);
    list_init(&chores->batches);
}

/* Deletions */

static void run_batch(struct job *job)
{
    struct batch *batch = CONTAINER_OF(job, struct batch, job);
    struct volume *volume = store_volume(batch->chores->store, batch->volume_id);
    if (volume != NULL)
        volume_delete(volume, batch->doomed, batch->count);
    else
        log_warning("cannot delete: there is no usable volume %016" PRIx64, batch->volume_id);
}

static void free_batch(struct batch *batch)
{
    struct chores *chores = batch->chores;
    list_remove(&batch->link);
    chores->batch_count--;
    free(batch);
    gate_leave(chores->gate);
}

static void on_batch_done(struct job *job)
{
    struct batch *batch = CONTAINER_OF(job, struct batch, job);
    struct chores *chores = batch->chores;
    free_batch(batch);
    chores_resume(chores);
}

/* Small orders share a batch, and so a sync. NULL if the queue is full. */
static struct batch *batch_with_room(struct chores *chores, uint64_t volume_id)
{
    for (struct list *at = chores->batches.previous; at != &chores->batches; at = at->previous) {
        struct batch *batch = batch_at(at);
        if (batch->volume_id != volume_id)
            continue;
        if (!batch->running && batch->count < VOLUME_DELETE_MAX_COUNT)
            return batch;
        break;
    }
    if (chores->batch_count == WAITING_MAX_BATCHES)
        return NULL;

    struct batch *batch = must_calloc(1, sizeof *batch);
    batch->chores = chores;
    batch->job = (struct job){.run = run_batch, .done = on_batch_done};
    batch->ticket = chores->next_ticket++;
    batch->volume_id = volume_id;
    list_append(&chores->batches, &batch->link);
    chores->batch_count++;
    gate_enter(chores->gate);
    return batch;
}

int chores_add_delete(struct chores *chores, const Cluster__Delete *order, struct error *err)
{
    for (size_t i = 0; i < order->n_replicas; i++) {
        struct batch *batch = batch_with_room(chores, order->volume_id);
        if (batch == NULL)
            return error_set(err, ERR_AGAIN, "too many deletions are waiting");
        const Cluster__Replica *replica = order->replicas[i];
        batch->doomed[batch->count++] = (struct doomed_replica){replica->block_id, replica->stamp};
    }
    chores_resume(chores);
    return 0;
}

/* Copies */

static void run_copy(struct job *job)
{
    struct copy *copy = CONTAINER_OF(job, struct copy, job);
    copy->rv = fetch_replica(copy->chores->store, &copy->order, &copy->interrupt, &copy->err);
}

static void on_copy_done(struct job *job)
{
    struct copy *copy = CONTAINER_OF(job, struct copy, job);
    struct chores *chores = copy->chores;
    if (copy->rv != 0 && !interrupt_is_raised(&copy->interrupt))
        chores->copy_failed(chores->owner, copy->order.replica.block_id, copy->err.message);
    list_remove(&copy->link);
    chores->running_copy_count--;
    free(copy);
    gate_leave(chores->gate);
    chores_resume(chores);
}

static struct copy *find_copy(struct list *copies, uint64_t block_id, uint64_t volume_id)
{
    LIST_EACH (link, copies) {
        const struct fetch_order *order = &copy_at(link)->order;
        if (order->replica.block_id == block_id && order->volume_id == volume_id)
            return copy_at(link);
    }
    return NULL;
}

static void leave_queue(struct copy *copy)
{
    list_remove(&copy->link);
    copy->chores->waiting_copy_counts[copy->purpose]--;
}

static void drop_copy(struct copy *copy)
{
    struct gate *gate = copy->chores->gate;
    leave_queue(copy);
    free(copy);
    gate_leave(gate);
}

static void read_order(const Cluster__Copy *order, struct fetch_order *out)
{
    out->replica.block_id = order->replica->block_id;
    out->replica.stamp = order->replica->stamp;
    out->replica.length = order->replica->length;
    out->volume_id = order->volume_id;
    out->source_count = MIN(order->n_sources, FETCH_MAX_SOURCES);
    for (size_t i = 0; i < out->source_count; i++) {
        snprintf(out->sources[i].host, HOST_SIZE, "%s", order->sources[i]->host);
        out->sources[i].port = (uint16_t)order->sources[i]->port;
    }
}

void chores_add_copy(struct chores *chores, const Cluster__Copy *order, enum copy_purpose purpose)
{
    uint64_t block_id = order->replica->block_id;
    gate_enter(chores->gate);

    /* A repeat takes the place of an order that still waits. One of a running copy waits for it,
     * and then has only to confirm. */
    for (size_t queue = 0; queue < COPY_PURPOSE_COUNT; queue++) {
        struct copy *former = find_copy(&chores->waiting_copies[queue], block_id, order->volume_id);
        if (former != NULL) {
            purpose = MIN(purpose, former->purpose);
            drop_copy(former);
        }
    }
    if (chores->waiting_copy_counts[purpose] == WAITING_MAX_COPIES) {
        chores->copy_failed(chores->owner, block_id, "too many copies are waiting");
        gate_leave(chores->gate);
        return;
    }

    struct copy *copy = must_calloc(1, sizeof *copy);
    copy->chores = chores;
    copy->job = (struct job){.run = run_copy, .done = on_copy_done};
    copy->ticket = chores->next_ticket++;
    copy->purpose = purpose;
    read_order(order, &copy->order);
    interrupt_init(&copy->interrupt, -1);
    list_append(&chores->waiting_copies[purpose], &copy->link);
    chores->waiting_copy_counts[purpose]++;
    chores_resume(chores);
}

/* The queues */

static struct copy *next_copy(struct chores *chores)
{
    bool deleting = !list_is_empty(&chores->batches);
    uint64_t barrier = deleting ? batch_at(chores->batches.next)->ticket : UINT64_MAX;
    for (size_t purpose = 0; purpose < COPY_PURPOSE_COUNT; purpose++) {
        LIST_EACH (link, &chores->waiting_copies[purpose]) {
            struct copy *copy = copy_at(link);
            if (copy->ticket > barrier)
                break;
            if (find_copy(&chores->running_copies, copy->order.replica.block_id,
                          copy->order.volume_id) == NULL)
                return copy;
        }
    }
    return NULL;
}

void chores_resume(struct chores *chores)
{
    if (!chores->gate->open)
        return;
    struct batch *batch = list_is_empty(&chores->batches) ? NULL : batch_at(chores->batches.next);
    if (batch != NULL && !batch->running) {
        batch->running = true;
        workers_submit(chores->workers, &batch->job);
    }
    while (chores->running_copy_count < chores->store->config->max_copies) {
        struct copy *copy = next_copy(chores);
        if (copy == NULL)
            break;
        leave_queue(copy);
        list_append(&chores->running_copies, &copy->link);
        chores->running_copy_count++;
        workers_submit(chores->workers, &copy->job);
    }
}

void chores_drop_waiting(struct chores *chores)
{
    for (size_t purpose = 0; purpose < COPY_PURPOSE_COUNT; purpose++) {
        LIST_EACH (link, &chores->waiting_copies[purpose])
            drop_copy(copy_at(link));
    }
    LIST_EACH (link, &chores->batches) {
        if (!batch_at(link)->running)
            free_batch(batch_at(link));
    }
}

void chores_stop(struct chores *chores)
{
    chores_drop_waiting(chores);
    LIST_EACH (link, &chores->running_copies)
        interrupt_raise(&copy_at(link)->interrupt);
}
