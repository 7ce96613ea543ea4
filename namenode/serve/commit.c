#include "namenode/serve/commit.h"

#include "common/array.h"
#include "common/clock.h"
#include "common/log.h"

#define RETRY_MS SECOND_MS

void commit_init(struct commit *commit, uv_loop_t *loop, struct store *store,
                 struct journal *journal)
{
    *commit = (struct commit){
        .loop = loop,
        .store = store,
        .journal = journal,
    };
    list_init(&commit->waiters);
}

/* A release may add waiters, which go to the end. */
static void release_synced(struct commit *commit)
{
    while (!list_is_empty(&commit->waiters)) {
        struct commit_waiter *first =
            CONTAINER_OF(commit->waiters.next, struct commit_waiter, link);
        if (first->transaction > commit->journal->synced_transaction)
            return;
        list_remove(&first->link);
        first->release(first, NULL);
    }
}

static void release_failed(struct commit *commit, bool even_patient)
{
    LIST_EACH (link, &commit->waiters) {
        struct commit_waiter *waiter = CONTAINER_OF(link, struct commit_waiter, link);
        if (even_patient || !waiter->patient) {
            list_remove(link);
            waiter->release(waiter, &commit->failure);
        }
    }
}

void commit_free(struct commit *commit)
{
    error_format(&commit->failure, ERR_READ_ONLY, "the NameNode is stopping");
    release_failed(commit, true);
    buffer_free(&commit->batch);
}

bool commit_must_wait(const struct commit *commit)
{
    return commit->journal->transaction > commit->journal->synced_transaction ||
           !list_is_empty(&commit->waiters);
}

void commit_wait(struct commit *commit, struct commit_waiter *waiter)
{
    waiter->transaction = commit->journal->transaction;
    if (!commit_must_wait(commit))
        waiter->release(waiter, NULL);
    else if (commit->failure.code != 0 && !waiter->patient)
        waiter->release(waiter, &commit->failure);
    else
        list_append(&commit->waiters, &waiter->link);
}

/* A batch that failed is still there, and the new records go after it. */
static void gather_batch(struct commit *commit)
{
    struct buffer fresh = journal_take_batch(commit->journal);
    commit->batch_transaction = commit->journal->transaction;
    if (commit->batch.data == NULL) {
        commit->batch = fresh;
        return;
    }
    buffer_append(&commit->batch, fresh.data, fresh.size);
    if (commit->batch.failed)
        out_of_memory();
    buffer_free(&fresh);
}

static void write_work(uv_work_t *work) /* Pool thread. */
{
    struct commit *commit = CONTAINER_OF(work, struct commit, work);
    commit->result.code = store_write(commit->store, buffer_slice(&commit->batch),
                                      commit->batch_transaction, &commit->result);
}

static void go_read_only(struct commit *commit)
{
    bool was_writable = commit->failure.code == 0;
    error_format(&commit->failure, ERR_READ_ONLY,
                 "the NameNode is read-only, and resumes by itself once its disk has space and "
                 "works: %s",
                 commit->result.message);
    if (was_writable)
        log_error("%s", commit->failure.message);
    commit->journal->store_failing = true;
    commit->retry_ms = clock_steady_ms() + RETRY_MS;
    release_failed(commit, false);
}

static void write_done(uv_work_t *work, int status)
{
    struct commit *commit = CONTAINER_OF(work, struct commit, work);
    (void)status; /* Nothing cancels it. */
    commit->writing = false;
    if (commit->result.code != 0) {
        go_read_only(commit);
        return;
    }
    if (commit->failure.code != 0)
        log_info("the metadata can be written again");
    commit->failure.code = 0;
    commit->journal->store_failing = false;
    commit->journal->synced_transaction = commit->batch_transaction;
    buffer_free(&commit->batch);
    release_synced(commit);
}

void commit_start(struct commit *commit)
{
    if (commit->writing || commit->journal->transaction == commit->journal->synced_transaction ||
        (commit->failure.code != 0 && clock_steady_ms() < commit->retry_ms))
        return;
    gather_batch(commit);
    commit->writing = uv_queue_work(commit->loop, &commit->work, write_work, write_done) == 0;
}

void commit_start_if_awaited(struct commit *commit)
{
    if (!list_is_empty(&commit->waiters))
        commit_start(commit);
}

int commit_finish(struct commit *commit, struct error *err)
{
    if (commit->journal->transaction == commit->journal->synced_transaction)
        return 0;
    gather_batch(commit);
    return store_write(commit->store, buffer_slice(&commit->batch), commit->batch_transaction, err);
}
