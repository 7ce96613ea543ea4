/* The NameNode's orders to copy and to delete: their queues, on the loop's thread.
 *
 * A few copies run at once, repairs before migrations, beside one batch of deletions. A copy never
 * overtakes a deletion that was ordered before it. Otherwise it could find the doomed replica,
 * report it stored, and have the NameNode give up a good one for it. */
#pragma once

#include "datanode/gate.h"
#include "datanode/store.h"
#include "datanode/workers.h"
#include "proto/cluster.pb-c.h"

enum copy_purpose {
    COPY_REPAIR,
    COPY_MIGRATION,
    COPY_PURPOSE_COUNT,
};

struct chores {
    struct store *store;
    struct workers *workers;
    struct gate *gate;
    /* Successes are reported as the store's changes. */
    void (*copy_failed)(void *owner, uint64_t block_id, const char *reason);
    void *owner;

    struct list waiting_copies[COPY_PURPOSE_COUNT];
    size_t waiting_copy_counts[COPY_PURPOSE_COUNT];
    struct list running_copies;
    size_t running_copy_count;
    struct list batches; /* Of deletions, oldest first. Only the first can be running. */
    size_t batch_count;
    uint64_t next_ticket;
};

/* The caller fills in the first five members. */
void chores_init(struct chores *chores);

/* Both copy what they need. When its queue is full, a copy fails and a deletion is ERR_AGAIN. */
void chores_add_copy(struct chores *chores, const Cluster__Copy *order, enum copy_purpose purpose);
int chores_add_delete(struct chores *chores, const Cluster__Delete *order, struct error *err);

/* Starts whatever may start. */
void chores_resume(struct chores *chores);

/* Drops the orders that have not started: a NameNode that is gone may no longer stand by them. */
void chores_drop_waiting(struct chores *chores);

/* Likewise, and cuts running copies short. The loop runs on until their threads are done. */
void chores_stop(struct chores *chores);
