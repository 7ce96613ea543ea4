#include "namenode/serve/commit.h"

#include "common/array.h"
#include "common/clock.h"
#include "common/log.h"

#define RETRY_MS SECOND_MS

void commit_init(struct commit *commit, struct store *store, struct journal *journal)
{
    *commit = (struct commit){
        .journal = journal,
        .handed_transaction = journal->synced_transaction,
    };
    scribe_init(&commit->scribe, store, journal->synced_transaction);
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
    scribe_free(&commit->scribe);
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

static void go_read_only(struct commit *commit, const struct error *cause)
{
    bool was_writable = commit->failure.code == 0;
    error_format(&commit->failure, ERR_READ_ONLY,
                 "the NameNode is read-only, and resumes by itself once its disk has space and "
                 "works: %s",
                 cause->message);
    if (was_writable)
        log_error("%s", commit->failure.message);
    commit->journal->store_failing = true;
    commit->retry_ms = clock_steady_ms() + RETRY_MS;
    release_failed(commit, false);
}

/* One call may stand for several writes. */
static void on_written(uv_async_t *handle)
{
    struct commit *commit = CONTAINER_OF(handle, struct commit, written);
    struct scribe_progress progress = scribe_progress(&commit->scribe);
    if (progress.failure.code == 0 && commit->failure.code != 0) {
        log_info("the metadata can be written again");
        commit->failure.code = 0;
        commit->journal->store_failing = false;
    }
    commit->journal->synced_transaction = progress.synced_transaction;
    release_synced(commit);
    if (progress.failure.code != 0)
        go_read_only(commit, &progress.failure);
}

int commit_open(struct commit *commit, uv_loop_t *loop, struct error *err)
{
    int status = uv_async_init(loop, &commit->written, on_written);
    if (status != 0)
        return error_errno(err, -status, "cannot start the event loop");
    return scribe_start(&commit->scribe, &commit->written, err);
}

void commit_close(struct commit *commit)
{
    scribe_stop(&commit->scribe);
}

static void hand_over(struct commit *commit)
{
    struct journal *journal = commit->journal;
    scribe_hand(&commit->scribe, journal_take_batch(journal), journal->transaction);
    commit->handed_transaction = journal->transaction;
}

void commit_start(struct commit *commit)
{
    if (commit->failure.code == 0) {
        if (commit->journal->transaction > commit->handed_transaction)
            hand_over(commit);
    } else if (clock_steady_ms() >= commit->retry_ms) {
        commit->retry_ms = UINT64_MAX; /* Until the outcome of this try is known. */
        hand_over(commit);
    }
}

void commit_start_if_awaited(struct commit *commit)
{
    if (list_is_empty(&commit->waiters))
        return;
    const struct commit_waiter *last =
        CONTAINER_OF(commit->waiters.previous, struct commit_waiter, link);
    if (last->transaction > commit->handed_transaction)
        commit_start(commit);
}

int commit_finish(struct commit *commit, struct error *err)
{
    hand_over(commit);
    return scribe_finish(&commit->scribe, err);
}
