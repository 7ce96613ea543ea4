/* The thread that writes the journal's batches to the store. All that it is handed during one write
 * goes into the next, which it begins at once, without a word from the loop.
 *
 * A batch that fails is kept, and is tried again in front of whatever is handed over next. */
#pragma once

#include <pthread.h>
#include <uv.h>

#include "namenode/store/store.h"

struct scribe_progress {
    uint64_t synced_transaction;
    struct error failure; /* Of the latest write. Its code is 0 if that succeeded. */
};

struct scribe {
    struct store *store;
    uv_async_t *written; /* NULL unless the thread runs. */
    pthread_t thread;
    struct buffer batch; /* The thread's alone while it runs. */

    pthread_mutex_t lock; /* For the rest. */
    pthread_cond_t has_orders;
    struct buffer handed;
    uint64_t handed_transaction;
    bool must_write;
    bool must_stop;
    struct scribe_progress progress;
};

/* Borrows the store, which has synced `transaction`. */
void scribe_init(struct scribe *scribe, struct store *store, uint64_t transaction);
void scribe_free(struct scribe *scribe);

/* The thread signals `written` after each write, so stop it before closing that. */
int scribe_start(struct scribe *scribe, uv_async_t *written, struct error *err);

/* Blocks until the write that may be under way has ended. */
void scribe_stop(struct scribe *scribe);

/* Asks for a write of `records`, which bring the store to `transaction`. Takes over the buffer. */
void scribe_hand(struct scribe *scribe, struct buffer records, uint64_t transaction);

struct scribe_progress scribe_progress(struct scribe *scribe);

/* While no thread runs: writes all that was handed over and is not synced, blocking. */
int scribe_finish(struct scribe *scribe, struct error *err);
