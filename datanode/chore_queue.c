#include "datanode/chore_queue.h"

enum {
    /* How far down the queue a batch looks for more of its volume. */
    BATCH_SEARCH_MAX = 4096
};

static const size_t max_counts[CHORE_KIND_COUNT] = {
    [CHORE_EXAMINE] = FENCES_MAX, [CHORE_SEAL] = FENCES_MAX, [CHORE_DELETE] = 1024 * 1024,
    [CHORE_REPAIR] = 2048,        [CHORE_MIGRATION] = 2048,  [CHORE_VERIFY] = 64 * 1024,
};

void chore_queue_init(struct chore_queue *queue)
{
    *queue = (struct chore_queue){0};
    list_init(&queue->blocked);
    for (size_t kind = 0; kind < CHORE_KIND_COUNT; kind++)
        list_init(&queue->ready[kind]);
}

static struct chore *in_line(struct list *line)
{
    return CONTAINER_OF(line, struct chore, line);
}

static void make_first(struct chore_queue *queue, struct chore *chore)
{
    id_map_add(&queue->firsts, chore);
    list_remove(&chore->link);
    list_append(&queue->ready[chore->kind], &chore->link);
}

void chore_queue_remove(struct chore_queue *queue, struct chore *chore)
{
    if (id_map_get(&queue->firsts, chore->block_id) == chore) {
        id_map_remove(&queue->firsts, chore->block_id);
        if (!list_is_empty(&chore->line))
            make_first(queue, in_line(chore->line.next));
    }
    list_remove(&chore->line);
    list_remove(&chore->link);
    queue->counts[chore->kind]--;
    free(chore->sources);
    free(chore);
}

static bool is_copy(const struct chore *chore)
{
    return chore->kind == CHORE_REPAIR || chore->kind == CHORE_MIGRATION;
}

static bool repeats(const struct chore *order, const struct chore *earlier)
{
    if (order->volume_id != earlier->volume_id)
        return false;
    if (is_copy(order) && is_copy(earlier))
        return true;
    return order->kind == earlier->kind && order->stamp == earlier->stamp &&
           order->length == earlier->length;
}

/* A repeat keeps the earlier one's place, unless it turns a migration into a repair. */
static bool merge_repeat(struct chore_queue *queue, struct chore *last, const struct chore *order)
{
    if (last->started || !repeats(order, last))
        return false;
    if (order->kind == CHORE_REPAIR && last->kind == CHORE_MIGRATION) {
        chore_queue_remove(queue, last);
        return false;
    }
    free(last->sources);
    last->sources = order->sources;
    last->stamp = order->stamp;
    last->length = order->length;
    return true;
}

bool chore_queue_add(struct chore_queue *queue, struct chore order)
{
    struct chore *first = id_map_get(&queue->firsts, order.block_id);
    if (first != NULL && merge_repeat(queue, in_line(first->line.previous), &order))
        return true;
    if (queue->counts[order.kind] == max_counts[order.kind]) {
        free(order.sources);
        return false;
    }

    struct chore *chore = must_memdup(&order, sizeof order);
    queue->counts[chore->kind]++;
    list_init(&chore->line);
    list_append(&queue->blocked, &chore->link);
    first = id_map_get(&queue->firsts, chore->block_id);
    if (first != NULL)
        list_append(&first->line, &chore->line);
    else
        make_first(queue, chore);
    return true;
}

void chore_queue_take(struct chore_queue *queue, enum chore_kind kind, size_t max_count,
                      struct list *taken)
{
    uint64_t volume_id = chore_at(queue->ready[kind].next)->volume_id;
    size_t seen_count = 0;
    size_t taken_count = 0;
    LIST_EACH (link, &queue->ready[kind]) {
        if (taken_count == max_count || seen_count++ == BATCH_SEARCH_MAX)
            break;
        if (chore_at(link)->volume_id != volume_id)
            continue;
        chore_at(link)->started = true;
        list_remove(link);
        list_append(taken, link);
        taken_count++;
    }
}

void chore_queue_drop_waiting(struct chore_queue *queue)
{
    /* The blocked ones go first, so that none becomes ready. */
    LIST_EACH (link, &queue->blocked)
        chore_queue_remove(queue, chore_at(link));
    for (size_t kind = 0; kind < CHORE_KIND_COUNT; kind++) {
        LIST_EACH (link, &queue->ready[kind])
            chore_queue_remove(queue, chore_at(link));
    }
}

void chore_queue_free(struct chore_queue *queue)
{
    id_map_free(&queue->firsts);
}
