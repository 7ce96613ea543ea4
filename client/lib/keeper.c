#include "client/lib/keeper.h"

#include <signal.h>
#include <sys/param.h>
#include <time.h>

#include "client/lib/methods.h"

enum {
    /* A cluster may let leases last as little as 15 seconds, and several rounds may fail. */
    LONGEST_INTERVAL_MS = 3 * 1000
};

void keeper_init(struct keeper *keeper, struct rpc *rpc, const char *holder)
{
    *keeper = (struct keeper){
        .rpc = rpc,
        .holder = holder,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .changed = PTHREAD_COND_INITIALIZER,
    };
    list_init(&keeper->files);
}

/* A client that is set for a cluster with short timeouts keeps up with them. */
static void wait_an_interval(struct keeper *keeper)
{
    long interval_ms = MIN(LONGEST_INTERVAL_MS, keeper->rpc->limits.answer_ms / 6 + 1);
    struct timespec until;
    clock_gettime(CLOCK_MONOTONIC, &until);
    long ms = until.tv_nsec / 1000000 + interval_ms;
    until.tv_sec += ms / 1000;
    until.tv_nsec = ms % 1000 * 1000000;

    int rv = 0;
    while (rv == 0 && !keeper->stopping)
        rv = pthread_cond_clockwait(&keeper->changed, &keeper->lock, CLOCK_MONOTONIC, &until);
}

static void renew_lease(struct keeper *keeper)
{
    Hdfs__RenewLeaseRequest request = HDFS__RENEW_LEASE_REQUEST__INIT;
    request.client = (char *)keeper->holder;
    /* The next round tries again, and a writer whose lease has lapsed is told by its next call. */
    struct error ignored;
    (void)rpc_call_void(keeper->rpc, &method_renew_lease, &request.base, &ignored);
}

static void tend_files(struct keeper *keeper)
{
    LIST_EACH (link, &keeper->files) {
        struct kept_file *file = (struct kept_file *)link;
        file->tend(file->context);
    }
}

static void *keep(void *argument)
{
    struct keeper *keeper = argument;
    pthread_mutex_lock(&keeper->lock);
    while (!keeper->stopping) {
        if (list_is_empty(&keeper->files)) {
            pthread_cond_wait(&keeper->changed, &keeper->lock);
            continue;
        }
        wait_an_interval(keeper);
        if (keeper->stopping || list_is_empty(&keeper->files))
            continue;
        tend_files(keeper);
        pthread_mutex_unlock(&keeper->lock);
        renew_lease(keeper);
        pthread_mutex_lock(&keeper->lock);
    }
    pthread_mutex_unlock(&keeper->lock);
    return NULL;
}

/* The program's signals are its own business, so the thread takes none. */
static int start_thread(struct keeper *keeper, struct error *err)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    int errnum = pthread_create(&keeper->thread, NULL, keep, keeper);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (errnum != 0)
        return error_errno(err, errnum, "cannot start the thread that renews leases");
    keeper->started = true;
    return 0;
}

int keeper_add(struct keeper *keeper, struct kept_file *file, struct error *err)
{
    pthread_mutex_lock(&keeper->lock);
    int rv = keeper->started ? 0 : start_thread(keeper, err);
    if (rv == 0) {
        if (list_is_empty(&keeper->files))
            pthread_cond_signal(&keeper->changed);
        list_append(&keeper->files, &file->link);
    }
    pthread_mutex_unlock(&keeper->lock);
    return rv;
}

void keeper_remove(struct keeper *keeper, struct kept_file *file)
{
    pthread_mutex_lock(&keeper->lock);
    list_remove(&file->link);
    pthread_mutex_unlock(&keeper->lock);
}

void keeper_free(struct keeper *keeper)
{
    pthread_mutex_lock(&keeper->lock);
    keeper->stopping = true;
    pthread_cond_signal(&keeper->changed);
    pthread_mutex_unlock(&keeper->lock);
    if (keeper->started)
        pthread_join(keeper->thread, NULL);
    pthread_cond_destroy(&keeper->changed);
    pthread_mutex_destroy(&keeper->lock);
}
