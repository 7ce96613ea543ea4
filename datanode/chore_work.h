/* Carries out one chore, or one batch of deletions. */
#pragma once

#include "datanode/chore_queue.h"
#include "datanode/link.h"
#include "datanode/recovery.h"

/* The caller fills in the first three members, and zeroes the rest. */
struct chore_work {
    struct store *store;
    struct list chores; /* All of one kind and volume. */
    struct interrupt interrupt;

    int rv;
    struct error err;
    struct finding finding;
};

/* On a worker thread. */
void chore_work_run(struct chore_work *work);

/* Then on the loop's: reports whatever is not among the store's changes. */
void chore_work_report(struct chore_work *work, struct link *link);
