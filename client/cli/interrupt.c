/* The signals are blocked everywhere and never taken, only watched. So one stays pending for every
 * thread to see, a second cannot cut the clean-up short, and unblocking it ends the process. */
#include "client/cli/interrupt.h"

#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include "client/cli/progress.h"
#include "common/array.h"

enum {
    /* A NameNode that does not answer must not keep the process from ending. */
    CLEAN_UP_LIMIT_SECONDS = 5
};

static const int signals[] = {SIGINT, SIGTERM, SIGHUP};
static sigset_t watched;
static int signal_fd = -1;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t creation_ended = PTHREAD_COND_INITIALIZER;
static unsigned creations;
static struct list leftovers = {&leftovers, &leftovers};

static bool signal_has_come(int wait_ms)
{
    struct pollfd watch = {.fd = signal_fd, .events = POLLIN};
    return signal_fd >= 0 && poll(&watch, 1, wait_ms) > 0;
}

static void die_of_signal(int unused)
{
    (void)unused;
    pthread_sigmask(SIG_UNBLOCK, &watched, NULL);
}

static void *watch(void *unused)
{
    (void)unused;
    while (!signal_has_come(-1))
        continue;
    signal(SIGALRM, die_of_signal);
    alarm(CLEAN_UP_LIMIT_SECONDS);

    pthread_mutex_lock(&lock);
    while (creations > 0)
        pthread_cond_wait(&creation_ended, &lock);
    /* One that cannot be removed has a hidden name, and is in nobody's way. */
    LIST_EACH (link, &leftovers) {
        const struct leftover *leftover = CONTAINER_OF(link, struct leftover, link);
        if (leftover->client != NULL)
            (void)torpor_remove(leftover->client, leftover->path, TORPOR_RECURSIVE);
        else
            (void)unlink(leftover->path);
    }
    progress_erase();
    die_of_signal(0);
    /* The first process of a container ignores a signal that has no handler. */
    _exit(EXIT_FAILURE);
}

void interrupt_watch(void)
{
    sigemptyset(&watched);
    for (size_t i = 0; i < COUNT_OF(signals); i++) {
        /* One that is ignored, as under nohup, stays so. */
        struct sigaction action;
        if (sigaction(signals[i], NULL, &action) == 0 && action.sa_handler != SIG_IGN)
            sigaddset(&watched, signals[i]);
    }

    pthread_t thread;
    pthread_sigmask(SIG_BLOCK, &watched, NULL);
    signal_fd = signalfd(-1, &watched, SFD_CLOEXEC);
    if (signal_fd >= 0 && pthread_create(&thread, NULL, watch, NULL) == 0)
        pthread_detach(thread);
    else
        pthread_sigmask(SIG_UNBLOCK, &watched, NULL);
}

void interrupt_checkpoint(void)
{
    while (signal_has_come(0))
        pause();
}

void leftover_prepare(void)
{
    interrupt_checkpoint();
    pthread_mutex_lock(&lock);
    creations++;
    pthread_mutex_unlock(&lock);
}

void leftover_record(struct leftover *leftover, struct torpor_client *client, const char *path)
{
    pthread_mutex_lock(&lock);
    if (path != NULL) {
        *leftover = (struct leftover){.client = client, .path = must_strdup(path)};
        list_append(&leftovers, &leftover->link);
    }
    creations--;
    pthread_cond_signal(&creation_ended);
    pthread_mutex_unlock(&lock);
    interrupt_checkpoint();
}

void leftover_forget(struct leftover *leftover)
{
    pthread_mutex_lock(&lock);
    list_remove(&leftover->link);
    pthread_mutex_unlock(&lock);
    free(leftover->path);
    interrupt_checkpoint();
}
