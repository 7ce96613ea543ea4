#include "datanode/workers.h"

#include <assert.h>

#include "common/log.h"
#include "datanode/lock.h"

enum {
    STACK_BYTES = 256 * 1024
};

static struct job *take_first(struct list *jobs)
{
    if (list_is_empty(jobs))
        return NULL;
    struct job *job = CONTAINER_OF(jobs->next, struct job, link);
    list_remove(&job->link);
    return job;
}

static bool is_dismissed(const struct workers *workers)
{
    return workers->stopping ||
           (workers->shedding && !pthread_equal(pthread_self(), workers->threads.items[0]));
}

static void *work(void *context)
{
    struct workers *workers = context;
    lock_acquire(&workers->lock);
    while (!is_dismissed(workers)) {
        struct job *job = take_first(&workers->queued);
        if (job == NULL) {
            lock_wait(&workers->lock, &workers->job_queued);
            continue;
        }
        lock_release(&workers->lock);
        job->run(job);
        lock_acquire(&workers->lock);
        workers->unfinished_count--;
        list_append(&workers->finished, &job->link);
        must_succeed(uv_async_send(&workers->finished_signal));
    }
    lock_release(&workers->lock);
    return NULL;
}

static void on_finished(uv_async_t *signal)
{
    struct workers *workers = signal->data;
    for (;;) {
        lock_acquire(&workers->lock);
        struct job *job = take_first(&workers->finished);
        lock_release(&workers->lock);
        if (job == NULL)
            return;
        if (--workers->outstanding_count == 0)
            uv_unref((uv_handle_t *)signal);
        job->done(job);
    }
}

static int add_thread(struct workers *workers, struct error *err)
{
    pthread_attr_t attributes;
    pthread_t thread;
    must_succeed(pthread_attr_init(&attributes));
    must_succeed(pthread_attr_setstacksize(&attributes, STACK_BYTES));
    int errnum = pthread_create(&thread, &attributes, work, workers);
    must_succeed(pthread_attr_destroy(&attributes));
    if (errnum != 0)
        return error_errno(err, errnum, "cannot start a thread");
    ARRAY_PUSH(&workers->threads, thread);
    return 0;
}

int workers_start(struct workers *workers, uv_loop_t *loop, struct error *err)
{
    *workers = (struct workers){
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .job_queued = PTHREAD_COND_INITIALIZER,
    };
    list_init(&workers->queued);
    list_init(&workers->finished);
    must_succeed(uv_async_init(loop, &workers->finished_signal, on_finished));
    workers->finished_signal.data = workers;
    uv_unref((uv_handle_t *)&workers->finished_signal);
    return add_thread(workers, err); /* With one in hand, every job runs in the end. */
}

void workers_submit(struct workers *workers, struct job *job)
{
    workers->outstanding_count++;
    workers->submitted_count++;
    uv_ref((uv_handle_t *)&workers->finished_signal);

    lock_acquire(&workers->lock);
    list_append(&workers->queued, &job->link);
    bool all_busy = ++workers->unfinished_count > workers->threads.count;
    lock_release(&workers->lock);
    must_succeed(pthread_cond_signal(&workers->job_queued));

    struct error err;
    if (all_busy && add_thread(workers, &err) != 0)
        log_warning("%s; the work waits for a free one", err.message);
}

static void announce(struct workers *workers, bool *flag, bool value)
{
    lock_acquire(&workers->lock);
    *flag = value;
    must_succeed(pthread_cond_broadcast(&workers->job_queued));
    lock_release(&workers->lock);
}

static void join_down_to(struct workers *workers, size_t count)
{
    while (workers->threads.count > count)
        must_succeed(pthread_join(workers->threads.items[--workers->threads.count], NULL));
}

void workers_shed(struct workers *workers)
{
    if (workers->outstanding_count > 0 || workers->threads.count <= 1)
        return;
    announce(workers, &workers->shedding, true);
    join_down_to(workers, 1);
    announce(workers, &workers->shedding, false);
}

void workers_stop(struct workers *workers)
{
    assert(workers->outstanding_count == 0);
    announce(workers, &workers->stopping, true);
    join_down_to(workers, 0);
    ARRAY_FREE(&workers->threads);
    uv_close((uv_handle_t *)&workers->finished_signal, NULL);
}
