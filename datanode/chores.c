#include "datanode/chores.h"

#include "datanode/chore_work.h"
#include "datanode/reports.h"

enum {
    RECOVERY_MAX_SHIFTS = 8, /* For each of its two steps. */
    VERIFY_MAX_SHIFTS = 2,
};

/* One thread's turn at the chores. */
struct shift {
    struct chores *chores;
    struct list link;
    struct job job;
    enum chore_kind kind;
    struct chore_work work;
};

void chores_init(struct chores *chores)
{
    chore_queue_init(&chores->queue);
    list_init(&chores->shifts);
}

/* Running */

static void run_shift(struct job *job)
{
    chore_work_run(&CONTAINER_OF(job, struct shift, job)->work);
}

static void on_shift_done(struct job *job)
{
    struct shift *shift = CONTAINER_OF(job, struct shift, job);
    struct chores *chores = shift->chores;
    chore_work_report(&shift->work, chores->link);
    LIST_EACH (link, &shift->work.chores)
        chore_queue_remove(&chores->queue, chore_at(link));
    list_remove(&shift->link);
    chores->shift_counts[shift->kind]--;
    free(shift);
    chores_resume(chores);
}

static void start_shift(struct chores *chores, enum chore_kind kind)
{
    struct shift *shift = must_calloc(1, sizeof *shift);
    shift->chores = chores;
    shift->job = (struct job){.run = run_shift, .done = on_shift_done};
    shift->kind = kind;
    shift->work.store = chores->store;
    interrupt_init(&shift->work.interrupt, -1);
    list_init(&shift->work.chores);
    /* Deletions share a batch, and so a sync. */
    size_t max_count = kind == CHORE_DELETE ? VOLUME_DELETE_MAX_COUNT : 1;
    chore_queue_take(&chores->queue, kind, max_count, &shift->work.chores);

    list_append(&chores->shifts, &shift->link);
    chores->shift_counts[kind]++;
    workers_submit(chores->workers, &shift->job);
}

/* Repairs get all of the node's rate as soon as the running migrations are done, and need not wait
 * for a slot until then. */
static bool has_room_for(const struct chores *chores, enum chore_kind kind)
{
    const size_t *counts = chores->shift_counts;
    size_t max_copies = chores->store->config->max_copies;
    switch (kind) {
    case CHORE_REPAIR:
        return counts[CHORE_REPAIR] + counts[CHORE_MIGRATION] < max_copies;
    case CHORE_MIGRATION:
        return counts[CHORE_REPAIR] == 0 && counts[kind] < MAX(max_copies - 1, 1);
    case CHORE_DELETE:
        return counts[kind] == 0;
    case CHORE_VERIFY:
        return counts[kind] < VERIFY_MAX_SHIFTS;
    default:
        return counts[kind] < RECOVERY_MAX_SHIFTS;
    }
}

void chores_resume(struct chores *chores)
{
    gate_hold(chores->gate, &chores->holds_gate, !chore_queue_is_empty(&chores->queue));
    for (enum chore_kind kind = 0; chores->gate->open && kind < CHORE_KIND_COUNT; kind++) {
        while (!list_is_empty(&chores->queue.ready[kind]) && has_room_for(chores, kind))
            start_shift(chores, kind);
    }
}

/* Orders */

static struct chore order_for(enum chore_kind kind, uint64_t volume_id,
                              const Cluster__Replica *replica)
{
    return (struct chore){replica->block_id, replica->stamp, replica->length, volume_id,
                          .kind = kind};
}

static int add(struct chores *chores, struct chore order, struct error *err)
{
    if (!chore_queue_add(&chores->queue, order))
        return error_set(err, ERR_AGAIN, "too many of its commands are waiting");
    return 0;
}

static void add_copy(struct chores *chores, enum chore_kind kind, const Cluster__Copy *copy)
{
    struct chore order = order_for(kind, copy->volume_id, copy->replica);
    order.sources = must_calloc(1, sizeof *order.sources);
    order.sources->salvage = copy->salvage;
    fetch_keep_token(&order.sources->token, copy->token);
    order.sources->count = MIN(copy->n_sources, FETCH_MAX_SOURCES);
    for (size_t i = 0; i < order.sources->count; i++) {
        struct address *address = &order.sources->items[i].address;
        snprintf(address->host, sizeof address->host, "%s", copy->sources[i]->host);
        address->port = (uint16_t)copy->sources[i]->port;
    }
    if (!chore_queue_add(&chores->queue, order))
        report_copy_failed(chores->link, order.block_id, "too many copies are waiting");
}

static int add_deletions(struct chores *chores, const Cluster__Delete *order, struct error *err)
{
    int rv = 0;
    for (size_t i = 0; rv == 0 && i < order->n_replicas; i++)
        rv = add(chores, order_for(CHORE_DELETE, order->volume_id, order->replicas[i]), err);
    return rv;
}

static int add_command(struct chores *chores, const Cluster__Command *command, struct error *err)
{
    switch (command->kind_case) {
    case CLUSTER__COMMAND__KIND_REPLICATE:
        add_copy(chores, CHORE_REPAIR, command->replicate);
        return 0;
    case CLUSTER__COMMAND__KIND_MIGRATE:
        add_copy(chores, CHORE_MIGRATION, command->migrate);
        return 0;
    case CLUSTER__COMMAND__KIND_DELETE:
        return add_deletions(chores, command->delete_, err);
    case CLUSTER__COMMAND__KIND_VERIFY: {
        const Cluster__Verify *verify = command->verify;
        return add(chores, order_for(CHORE_VERIFY, verify->volume_id, verify->replica), err);
    }
    case CLUSTER__COMMAND__KIND_EXAMINE: {
        const Cluster__Examine *examine = command->examine;
        struct chore order = {examine->block_id, examine->new_stamp, .kind = CHORE_EXAMINE};
        return add(chores, order, err);
    }
    case CLUSTER__COMMAND__KIND_SEAL: {
        const Cluster__Seal *seal = command->seal;
        return add(chores, order_for(CHORE_SEAL, seal->volume_id, seal->replica), err);
    }
    default:
        log_warning("ignored a command from a newer NameNode; upgrade this node");
        return 0;
    }
}

int chores_add(struct chores *chores, const Cluster__Command *command, struct error *err)
{
    int rv = add_command(chores, command, err);
    chores_resume(chores);
    return rv;
}

/* Ending */

void chores_drop_waiting(struct chores *chores)
{
    chore_queue_drop_waiting(&chores->queue);
    chores_resume(chores);
}

void chores_stop(struct chores *chores)
{
    chores_drop_waiting(chores);
    LIST_EACH (link, &chores->shifts)
        interrupt_raise(&CONTAINER_OF(link, struct shift, link)->work.interrupt);
}

void chores_free(struct chores *chores)
{
    chore_queue_free(&chores->queue);
}
