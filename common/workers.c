#include "common/workers.h"

#include <assert.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "common/lock.h"
#include "common/log.h"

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
        if (list_is_empty(&workers->finished))
            must_succeed(eventfd_write(workers->finished_fd, 1));
        list_append(&workers->finished, &job->link);
    }
    lock_release(&workers->lock);
    return NULL;
}

static int add_thread(struct workers *workers, struct error *err)
{
    pthread_attr_t attributes;
    pthread_t thread;
    must_succeed(pthread_attr_init(&attributes));
    must_succeed(pthread_attr_setstacksize(&attributes, workers->limits.stack_bytes));
    int errnum = pthread_create(&thread, &attributes, work, workers);
    must_succeed(pthread_attr_destroy(&attributes));
    if (errnum != 0)
        return error_errno(err, errnum, "cannot start a thread");
    ARRAY_PUSH(&workers->threads, thread);
    return 0;
}

int workers_start(struct workers *workers, struct workers_limits limits, struct error *err)
{
    *workers = (struct workers){
        .limits = limits,
        .finished_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC),
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .job_queued = PTHREAD_COND_INITIALIZER,
    };
    list_init(&workers->queued);
    list_init(&workers->finished);
    if (workers->finished_fd < 0)
        return error_errno(err, errno, "cannot open an eventfd");
    return add_thread(workers, err); /* With one in hand, every job runs in the end. */
}

static void on_finished(uv_poll_t *poll, int status, int events)
{
    (void)status;
    (void)events;
    workers_collect(CONTAINER_OF(poll, struct workers, loop_poll));
}

static void set_outstanding(struct workers *workers, size_t count)
{
    workers->outstanding_count = count;
    if (workers->is_attached && count > 0)
        uv_ref((uv_handle_t *)&workers->loop_poll);
    else if (workers->is_attached)
        uv_unref((uv_handle_t *)&workers->loop_poll);
}

int workers_attach(struct workers *workers, uv_loop_t *loop, struct error *err)
{
    int status = uv_poll_init(loop, &workers->loop_poll, workers->finished_fd);
    if (status != 0)
        return error_errno(err, -status, "cannot watch the worker threads");
    must_succeed(uv_poll_start(&workers->loop_poll, UV_READABLE, on_finished));
    workers->is_attached = true;
    set_outstanding(workers, workers->outstanding_count);
    return 0;
}

void workers_submit(struct workers *workers, struct job *job)
{
    set_outstanding(workers, workers->outstanding_count + 1);
    workers->submitted_count++;

    lock_acquire(&workers->lock);
    list_append(&workers->queued, &job->link);
    bool all_busy = ++workers->unfinished_count > workers->threads.count;
    lock_release(&workers->lock);
    must_succeed(pthread_cond_signal(&workers->job_queued));

    struct error err;
    if (all_busy && workers->threads.count < workers->limits.threads &&
        add_thread(workers, &err) != 0)
        log_warning("%s; the work waits for a free one", err.message);
}

/* Under the lock, so that the descriptor is cleared only while there is nothing to tell. */
static struct job *take_finished(struct workers *workers)
{
    lock_acquire(&workers->lock);
    struct job *job = take_first(&workers->finished);
    eventfd_t count;
    if (job == NULL)
        (void)eventfd_read(workers->finished_fd, &count); /* It may be 0 already. */
    lock_release(&workers->lock);
    return job;
}

void workers_collect(struct workers *workers)
{
    for (struct job *job; (job = take_finished(workers)) != NULL;) {
        set_outstanding(workers, workers->outstanding_count - 1);
        job->done(job);
    }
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
    if (workers->is_attached)
        uv_close((uv_handle_t *)&workers->loop_poll, NULL);
    if (workers->finished_fd >= 0)
        close(workers->finished_fd);
}
