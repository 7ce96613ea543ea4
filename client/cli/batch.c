#include "client/cli/batch.h"

#include <errno.h>
#include <signal.h>

#include "client/cli/destinations.h"
#include "client/cli/interrupt.h"
#include "client/cli/json.h"
#include "client/cli/progress.h"
#include "client/cli/report.h"
#include "common/bulk.h"

enum {
    DEFAULT_WORKERS = 8
};

size_t batch_worker_limit(const struct invocation *invocation)
{
    uint64_t wanted = invocation->arguments->number[OPTION_JOBS];
    return wanted != 0 ? (size_t)wanted : DEFAULT_WORKERS;
}

void batch_start(struct batch *batch, const struct invocation *invocation, copy_function *copy)
{
    *batch = (struct batch){
        .invocation = invocation,
        .copy = copy,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .has_job = PTHREAD_COND_INITIALIZER,
        .has_room = PTHREAD_COND_INITIALIZER,
    };
    /* Unlike other commands, this has files to clean up if a pipe that it writes to is closed. */
    signal(SIGPIPE, SIG_IGN);
    interrupt_watch();
    progress_start(invocation->client, false);
}

static bool take_job(struct batch *batch, struct copy_job *job)
{
    pthread_mutex_lock(&batch->lock);
    while (batch->jobs_taken == batch->jobs_added && !batch->is_complete)
        pthread_cond_wait(&batch->has_job, &batch->lock);
    bool found = batch->jobs_taken < batch->jobs_added;
    if (found)
        *job = batch->queue[batch->jobs_taken++ % BATCH_QUEUE_SIZE];
    pthread_cond_signal(&batch->has_room);
    pthread_mutex_unlock(&batch->lock);
    return found;
}

static void *work(void *argument)
{
    struct batch *batch = argument;
    void *buffer = must_have(bulk_alloc(COPY_BUFFER_BYTES));
    struct copy_job job;
    while (take_job(batch, &job)) {
        if (!batch_has_given_up(batch) && batch->copy(batch, &job, buffer))
            progress_add_file();
        else
            batch_fail(batch);
        free(job.source);
        free(job.target);
    }
    free(buffer);
    return NULL;
}

bool batch_give_up(struct batch *batch)
{
    return !atomic_exchange(&batch->given_up, true);
}

/* Returns whether there is at least one. */
static bool add_worker(struct batch *batch)
{
    if (batch->worker_count == batch_worker_limit(batch->invocation))
        return true;
    int errnum = pthread_create(&batch->workers[batch->worker_count], NULL, work, batch);
    if (errnum == 0)
        batch->worker_count++;
    else if (batch->worker_count == 0 && batch_give_up(batch))
        batch_fail_local(batch, "start", "a thread", errnum);
    return batch->worker_count > 0;
}

void batch_submit(struct batch *batch, const char *source, const char *target, bool in_tree)
{
    if (!add_worker(batch))
        return;
    struct copy_job job = {must_strdup(source), must_strdup(target), in_tree};
    pthread_mutex_lock(&batch->lock);
    while (batch->jobs_added - batch->jobs_taken == BATCH_QUEUE_SIZE)
        pthread_cond_wait(&batch->has_room, &batch->lock);
    batch->queue[batch->jobs_added++ % BATCH_QUEUE_SIZE] = job;
    pthread_cond_signal(&batch->has_job);
    pthread_mutex_unlock(&batch->lock);
}

void batch_add_operands(struct batch *batch, bool into_directory,
                        void (*add)(struct batch *batch, const char *source, const char *target))
{
    const char **operands = batch->invocation->operands;
    size_t source_count = batch->invocation->operand_count - 1;
    struct destinations destinations = {operands[source_count], .is_directory = into_directory};
    for (size_t i = 0; i < source_count && !batch_has_given_up(batch); i++) {
        const char *target = destinations_take(&destinations, operands[i]);
        if (target != NULL)
            add(batch, operands[i], target);
        else
            batch_fail(batch);
    }
    destinations_free(&destinations);
}

bool batch_drain(struct batch *batch)
{
    pthread_mutex_lock(&batch->lock);
    batch->is_complete = true;
    pthread_cond_broadcast(&batch->has_job);
    pthread_mutex_unlock(&batch->lock);
    for (size_t i = 0; i < batch->worker_count; i++)
        pthread_join(batch->workers[i], NULL);
    pthread_cond_destroy(&batch->has_job);
    pthread_cond_destroy(&batch->has_room);
    pthread_mutex_destroy(&batch->lock);
    interrupt_checkpoint();
    progress_stop();
    return !atomic_load(&batch->failed);
}

bool batch_finish(struct batch *batch)
{
    bool ok = batch_drain(batch);
    struct progress_totals totals = progress_totals();
    if (invocation_has(batch->invocation, OPTION_JSON)) {
        json_t *object = json_object();
        json_put_count(object, "files", totals.files);
        json_put_count(object, "bytes", totals.bytes);
        json_put(object, "complete", json_boolean(ok));
        json_print(object);
    }
    return ok;
}

bool batch_has_given_up(struct batch *batch)
{
    return atomic_load(&batch->given_up);
}

bool batch_fail(struct batch *batch)
{
    atomic_store(&batch->failed, true);
    return false;
}

bool batch_fail_remote(struct batch *batch, int code, int special_code, const char *fix)
{
    bool is_general = code == TORPOR_ERR_UNREACHABLE || code == TORPOR_ERR_TIMEOUT ||
                      code == TORPOR_ERR_NO_SPACE || code == TORPOR_ERR_READ_ONLY ||
                      code == TORPOR_ERR_INVALID;
    if (!is_general || batch_give_up(batch))
        report_remote_or(code, special_code, fix);
    return batch_fail(batch);
}

bool batch_fail_local(struct batch *batch, const char *action, const char *path, int errnum)
{
    bool is_general = errnum == ENOSPC || errnum == EDQUOT;
    if (!is_general || batch_give_up(batch))
        report_local(action, path, errnum);
    return batch_fail(batch);
}
