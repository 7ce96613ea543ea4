/* The NameNode's orders that name a replica, from their arrival until they are done. No I/O and no
 * locking.
 *
 * The orders for one block stand in a line, and only the first of it is ready. So they take effect
 * as they came, whatever their kinds and volumes, and whichever connection brought them. Otherwise
 * an old Delete could take a newer Copy's result, or a Copy confirm a doomed replica. */
#pragma once

#include "common/id_map.h"
#include "common/list.h"
#include "datanode/fetch.h"

enum chore_kind {
    CHORE_EXAMINE,
    CHORE_SEAL,
    CHORE_DELETE,
    CHORE_REPAIR,
    CHORE_MIGRATION,
    CHORE_VERIFY,
    CHORE_KIND_COUNT,
};

struct chore {
    uint64_t block_id;
    uint64_t stamp;
    uint64_t length;
    uint64_t volume_id;
    struct fetch_sources *sources; /* Of a copy, which owns them. */
    enum chore_kind kind;

    bool started;
    struct list line; /* A ring of the block's chores, with no head. */
    struct list link; /* In `blocked` or `ready`. Once started, the taker's to use. */
};

struct chore_queue {
    struct id_map firsts; /* Of each block's line. */
    struct list blocked;
    struct list ready[CHORE_KIND_COUNT];
    size_t counts[CHORE_KIND_COUNT]; /* Started ones too. */
};

void chore_queue_init(struct chore_queue *queue);

/* Copies `order`, and takes over its sources. It replaces the last of its block's line if it
 * repeats that, and that has not started. Returns false if too many of its kind are queued. */
bool chore_queue_add(struct chore_queue *queue, struct chore order);

/* Moves the oldest ready chore of this kind to `taken`, and with it up to `max_count` in all for
 * the same volume. There must be one. */
void chore_queue_take(struct chore_queue *queue, enum chore_kind kind, size_t max_count,
                      struct list *taken);

/* Frees a chore, and makes the next of its line ready. */
void chore_queue_remove(struct chore_queue *queue, struct chore *chore);

/* Removes every chore that has not started. */
void chore_queue_drop_waiting(struct chore_queue *queue);

static inline bool chore_queue_is_empty(const struct chore_queue *queue)
{
    return queue->firsts.count == 0;
}

/* It must be empty. */
void chore_queue_free(struct chore_queue *queue);

static inline struct chore *chore_at(struct list *link)
{
    return CONTAINER_OF(link, struct chore, link);
}
