#include "namenode/store/read_ahead.h"

#include <pthread.h>
#include <stdlib.h>

#include "common/memory.h"
#include "namenode/store/row_unpack.h"

enum {
    BATCH_ROWS = 512,
    BATCH_COUNT = 8,
};

struct batch {
    struct arena arena;
    size_t count;
    const Stored__Record *records[BATCH_ROWS];
};

/* The batches are a ring. Those from `taken` up to `filled` are the caller's, and the rest the
 * reader's. */
struct reading {
    struct store *store;
    struct batch batches[BATCH_COUNT];
    struct error failure; /* The reader's, until it has ended. */

    pthread_mutex_t lock;
    pthread_cond_t changed;
    uint64_t filled;
    uint64_t taken;
    bool has_ended;
    bool is_called_off;
};

/* The reader's thread */

/* Waits for room to go on in. Returns whether more is wanted. */
static bool hand_over(struct reading *reading, bool is_last)
{
    pthread_mutex_lock(&reading->lock);
    reading->filled++;
    reading->has_ended = is_last;
    pthread_cond_signal(&reading->changed);
    while (!is_last && !reading->is_called_off && reading->filled - reading->taken == BATCH_COUNT)
        pthread_cond_wait(&reading->changed, &reading->lock);
    bool is_wanted = !reading->is_called_off;
    pthread_mutex_unlock(&reading->lock);
    return is_wanted;
}

static int unpack_row(void *context, struct journal_entry row, struct error *err)
{
    struct reading *reading = context;
    struct batch *batch = &reading->batches[reading->filled % BATCH_COUNT];
    if (batch->count == 0)
        arena_reset(&batch->arena);
    batch->records[batch->count++] =
        row.key.size == JOURNAL_KEY_SIZE ? row_unpack(row.value, &batch->arena) : NULL;
    if (batch->count == BATCH_ROWS && !hand_over(reading, false))
        return error_set(err, ERR_CLOSED, "no more rows are wanted");
    return 0;
}

static void *read_rows(void *context)
{
    struct reading *reading = context;
    struct store_header header;
    reading->failure.code =
        store_export(reading->store, &header, unpack_row, reading, &reading->failure);
    (void)hand_over(reading, true);
    return NULL;
}

/* The caller's thread */

/* NULL after the last. */
static struct batch *await_batch(struct reading *reading)
{
    pthread_mutex_lock(&reading->lock);
    while (reading->taken == reading->filled && !reading->has_ended)
        pthread_cond_wait(&reading->changed, &reading->lock);
    bool has_batch = reading->taken < reading->filled;
    pthread_mutex_unlock(&reading->lock);
    return has_batch ? &reading->batches[reading->taken % BATCH_COUNT] : NULL;
}

static void give_back(struct reading *reading, struct batch *batch, bool calls_off)
{
    batch->count = 0;
    pthread_mutex_lock(&reading->lock);
    reading->taken++;
    reading->is_called_off = calls_off;
    pthread_cond_signal(&reading->changed);
    pthread_mutex_unlock(&reading->lock);
}

int read_ahead(struct store *store, take_records *take, void *context, struct error *err)
{
    struct reading *reading = must_calloc(1, sizeof *reading);
    reading->store = store;
    reading->lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    reading->changed = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    pthread_t reader;
    int errnum = pthread_create(&reader, NULL, read_rows, reading);
    if (errnum != 0) {
        free(reading);
        return error_errno(err, errnum, "cannot start a thread to read the metadata");
    }

    int rv = 0;
    for (struct batch *batch; rv == 0 && (batch = await_batch(reading)) != NULL;) {
        rv = take(context, batch->records, batch->count, err);
        give_back(reading, batch, rv != 0);
    }
    (void)pthread_join(reader, NULL); /* It can be joined. */
    if (rv == 0 && reading->failure.code != 0) {
        *err = reading->failure;
        rv = error_code_of(err);
    }
    for (size_t i = 0; i < BATCH_COUNT; i++)
        arena_free(&reading->batches[i].arena);
    free(reading);
    return rv;
}
