#include "namenode/serve/http/workers.h"

#include <errno.h>
#include <string.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "common/log.h"

static struct work *take_first(struct list *list)
{
    if (list_is_empty(list))
        return NULL;
    struct work *work = CONTAINER_OF(list->next, struct work, link);
    list_remove(&work->link);
    return work;
}

static void *serve(void *argument)
{
    struct workers *workers = argument;
    pthread_mutex_lock(&workers->lock);
    while (!workers->stopping) {
        struct work *work = take_first(&workers->waiting);
        if (work == NULL) {
            pthread_cond_wait(&workers->wanted, &workers->lock);
            continue;
        }
        pthread_mutex_unlock(&workers->lock);
        work->run(work);
        pthread_mutex_lock(&workers->lock);
        workers->unfinished_count--;
        list_append(&workers->done, &work->link);
        (void)eventfd_write(workers->done_fd, 1); /* Its count cannot overflow. */
    }
    pthread_mutex_unlock(&workers->lock);
    return NULL;
}

static int add_thread(struct workers *workers, struct error *err)
{
    pthread_t thread;
    int errnum = pthread_create(&thread, NULL, serve, workers);
    if (errnum != 0)
        return error_errno(err, errnum, "cannot start a thread for HTTP");
    ARRAY_PUSH(&workers->threads, thread);
    return 0;
}

int workers_init(struct workers *workers, size_t threads_max, struct error *err)
{
    *workers = (struct workers){
        .done_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC),
        .threads_max = threads_max,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .wanted = PTHREAD_COND_INITIALIZER,
    };
    list_init(&workers->waiting);
    list_init(&workers->done);
    if (workers->done_fd < 0)
        return error_errno(err, errno, "cannot open an eventfd");
    /* With one thread for certain, the failure to start another only delays work. */
    int rv = add_thread(workers, err);
    if (rv != 0)
        close(workers->done_fd);
    return rv;
}

void workers_free(struct workers *workers)
{
    pthread_mutex_lock(&workers->lock);
    workers->stopping = true;
    pthread_cond_broadcast(&workers->wanted);
    pthread_mutex_unlock(&workers->lock);
    ARRAY_EACH (thread, &workers->threads)
        pthread_join(*thread, NULL);
    ARRAY_FREE(&workers->threads);
    close(workers->done_fd);
}

void workers_submit(struct workers *workers, struct work *work)
{
    pthread_mutex_lock(&workers->lock);
    list_append(&workers->waiting, &work->link);
    size_t threads_wanted = ++workers->unfinished_count;
    pthread_mutex_unlock(&workers->lock);
    pthread_cond_signal(&workers->wanted);

    struct error err;
    if (workers->threads.count < MIN(threads_wanted, workers->threads_max) &&
        add_thread(workers, &err) != 0)
        log_warning("%s", err.message);
}

struct work *workers_take_done(struct workers *workers)
{
    pthread_mutex_lock(&workers->lock);
    struct work *work = take_first(&workers->done);
    eventfd_t count;
    if (work == NULL)
        (void)eventfd_read(workers->done_fd, &count); /* It may be 0 already. */
    pthread_mutex_unlock(&workers->lock);
    return work;
}
