/* Group commit. One write is under way at a time, and takes all that was queued during the last.
 * Replies and commands that reveal a change wait here, in order, until it is synced.
 *
 * When a write fails, the NameNode is read-only: waiting replies become errors, changes are
 * refused, and the write is tried again on each tick until it succeeds. */
#pragma once

#include <uv.h>

#include "common/list.h"
#include "namenode/store/store.h"

/* Whoever waits embeds one of these. */
struct commit_waiter {
    struct list link;
    uint64_t transaction;
    /* Runs once. `failure` is NULL when the transaction is synced. */
    void (*release)(struct commit_waiter *waiter, const struct error *failure);
    /* Keeps waiting through a failure, rather than be released by it. */
    bool patient;
};

struct commit {
    uv_loop_t *loop;
    struct store *store;
    struct journal *journal;
    struct list waiters;
    struct error failure; /* Its code is 0 unless read-only. */
    uint64_t retry_ms;

    /* The pool thread's while `writing`. */
    bool writing;
    uv_work_t work;
    struct buffer batch;
    uint64_t batch_transaction;
    struct error result;
};

/* Borrows all three. */
void commit_init(struct commit *commit, uv_loop_t *loop, struct store *store,
                 struct journal *journal);

/* Once the loop has ended: writes what is left, blocking. */
int commit_finish(struct commit *commit, struct error *err);

/* Releases those still waiting, with a failure. */
void commit_free(struct commit *commit);

/* Whether anything sent now could reveal an unsynced change, or overtake something that waits. */
bool commit_must_wait(const struct commit *commit);

/* Waits for the journal as it now stands. May release the waiter at once. */
void commit_wait(struct commit *commit, struct commit_waiter *waiter);

/* Starts a write, unless there is nothing to write or one is under way. Records that nobody waits
 * for can ride with a later one, so the first form does so only if somebody does. */
void commit_start_if_awaited(struct commit *commit);
void commit_start(struct commit *commit);
