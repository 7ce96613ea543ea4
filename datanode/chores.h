/* Takes in the NameNode's orders that name a replica, and runs a few of each kind at once, on the
 * loop's thread. Their order is chore_queue.h's, and their work chore_work.h's. */
#pragma once

#include "common/workers.h"
#include "datanode/chore_queue.h"
#include "datanode/gate.h"
#include "datanode/link.h"

struct chores {
    struct store *store;
    struct workers *workers;
    struct gate *gate;
    struct link *link;

    struct chore_queue queue;
    struct list shifts; /* What is running. */
    size_t shift_counts[CHORE_KIND_COUNT];
    bool holds_gate;
};

/* The caller fills in the first four members. */
void chores_init(struct chores *chores);

/* For Replicate, Migrate, Delete, Verify, Examine and Seal; it logs and ignores any other. When its
 * queue is full, a copy fails and the rest are ERR_AGAIN. */
int chores_add(struct chores *chores, const Cluster__Command *command, struct error *err);

/* Starts whatever may start. */
void chores_resume(struct chores *chores);

/* Drops the orders that have not started: a NameNode that is gone may no longer stand by them. */
void chores_drop_waiting(struct chores *chores);

/* Likewise, and cuts running ones short. The loop runs on until their threads are done. */
void chores_stop(struct chores *chores);

/* Once the loop has ended. */
void chores_free(struct chores *chores);
