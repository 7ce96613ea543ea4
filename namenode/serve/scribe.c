#include "namenode/serve/scribe.h"

#include "common/memory.h"

void scribe_init(struct scribe *scribe, struct store *store, uint64_t transaction)
{
    *scribe = (struct scribe){
        .store = store,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .has_orders = PTHREAD_COND_INITIALIZER,
        .handed_transaction = transaction,
        .progress.synced_transaction = transaction,
    };
}

void scribe_free(struct scribe *scribe)
{
    buffer_free(&scribe->batch);
    buffer_free(&scribe->handed);
    pthread_cond_destroy(&scribe->has_orders);
    pthread_mutex_destroy(&scribe->lock);
}

/* Leaves `records` empty. */
static void move_to_end(struct buffer *batch, struct buffer *records)
{
    if (batch->data == NULL) {
        *batch = *records;
        *records = (struct buffer){0};
        return;
    }
    buffer_append(batch, records->data, records->size);
    if (batch->failed)
        out_of_memory();
    buffer_free(records);
}

/* Call it with the lock, which it gives up while it waits for the disk. */
static void write_handed(struct scribe *scribe)
{
    move_to_end(&scribe->batch, &scribe->handed);
    scribe->must_write = false;
    uint64_t transaction = scribe->handed_transaction;
    pthread_mutex_unlock(&scribe->lock);

    struct error err;
    int rv = store_write(scribe->store, buffer_slice(&scribe->batch), transaction, &err);
    if (rv == 0)
        buffer_free(&scribe->batch);

    pthread_mutex_lock(&scribe->lock);
    scribe->progress.failure.code = rv;
    if (rv == 0)
        scribe->progress.synced_transaction = transaction;
    else
        scribe->progress.failure = err;
}

static void *run(void *argument)
{
    struct scribe *scribe = argument;
    for (;;) {
        pthread_mutex_lock(&scribe->lock);
        while (!scribe->must_write && !scribe->must_stop)
            pthread_cond_wait(&scribe->has_orders, &scribe->lock);
        bool must_stop = scribe->must_stop;
        if (!must_stop)
            write_handed(scribe);
        pthread_mutex_unlock(&scribe->lock);
        if (must_stop)
            return NULL;
        (void)uv_async_send(scribe->written); /* It cannot fail on an open handle. */
    }
}

int scribe_start(struct scribe *scribe, uv_async_t *written, struct error *err)
{
    scribe->written = written;
    int errnum = pthread_create(&scribe->thread, NULL, run, scribe);
    if (errnum == 0)
        return 0;
    scribe->written = NULL;
    return error_errno(err, errnum, "cannot start a thread to write the metadata");
}

void scribe_stop(struct scribe *scribe)
{
    if (scribe->written == NULL)
        return;
    pthread_mutex_lock(&scribe->lock);
    scribe->must_stop = true;
    pthread_mutex_unlock(&scribe->lock);
    pthread_cond_signal(&scribe->has_orders);
    pthread_join(scribe->thread, NULL);
    scribe->written = NULL;
}

void scribe_hand(struct scribe *scribe, struct buffer records, uint64_t transaction)
{
    pthread_mutex_lock(&scribe->lock);
    move_to_end(&scribe->handed, &records);
    scribe->handed_transaction = transaction;
    scribe->must_write = true;
    pthread_mutex_unlock(&scribe->lock);
    pthread_cond_signal(&scribe->has_orders);
}

struct scribe_progress scribe_progress(struct scribe *scribe)
{
    pthread_mutex_lock(&scribe->lock);
    struct scribe_progress progress = scribe->progress;
    pthread_mutex_unlock(&scribe->lock);
    return progress;
}

int scribe_finish(struct scribe *scribe, struct error *err)
{
    pthread_mutex_lock(&scribe->lock);
    if (scribe->handed_transaction != scribe->progress.synced_transaction)
        write_handed(scribe);
    *err = scribe->progress.failure;
    pthread_mutex_unlock(&scribe->lock);
    return err->code;
}
