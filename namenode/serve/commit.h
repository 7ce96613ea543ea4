/* Group commit. One write is under way at a time, and takes all that was queued during the last.
 * Replies and commands that reveal a change wait here, in order, until it is synced.
 *
 * When a write fails, the NameNode is read-only: waiting replies become errors, changes are
 * refused, and the write is tried again on each tick until it succeeds. */
#pragma once

#include "common/list.h"
#include "namenode/serve/scribe.h"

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
    struct journal *journal;
    struct scribe scribe;
    uv_async_t written;
    uint64_t handed_transaction; /* The scribe has the records up to this one. */
    struct list waiters;
    struct error failure; /* Its code is 0 unless read-only. */
    uint64_t retry_ms;
};

/* Borrows both. */
void commit_init(struct commit *commit, struct store *store, struct journal *journal);

/* Nothing is written before this. The loop's owner closes `written`, after commit_close(). */
int commit_open(struct commit *commit, uv_loop_t *loop, struct error *err);

/* Blocks until the write that may be under way has ended. No other begins. */
void commit_close(struct commit *commit);

/* Once the loop has ended: writes what is left, blocking. */
int commit_finish(struct commit *commit, struct error *err);

/* Releases those still waiting, with a failure. */
void commit_free(struct commit *commit);

/* Whether anything sent now could reveal an unsynced change, or overtake something that waits. */
bool commit_must_wait(const struct commit *commit);

/* Waits for the journal as it now stands. May release the waiter at once. */
void commit_wait(struct commit *commit, struct commit_waiter *waiter);

/* Has what is queued written, as soon as the write that may be under way ends. Records that nobody
 * waits for can ride with later ones, so the first form does so only if somebody waits for them. */
void commit_start_if_awaited(struct commit *commit);
void commit_start(struct commit *commit);
