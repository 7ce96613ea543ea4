#include "datanode/interrupt.h"

#include <errno.h>
#include <sys/socket.h>
#include <time.h>

#include "common/array.h"
#include "common/clock.h"

enum {
    /* Nothing can cut a connection attempt short, so this also bounds how long a stop takes. */
    CONNECT_TIMEOUT_MS = 5000,
    NS_PER_MS = 1000 * 1000,
};

void interrupt_init(struct interrupt *interrupt, int client_fd)
{
    *interrupt = (struct interrupt){PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, client_fd,
                                    .peer_fd = -1};
}

static void shut_down(int fd)
{
    if (fd >= 0)
        (void)shutdown(fd, SHUT_RDWR); /* It fails only if the connection has ended already. */
}

void interrupt_raise(struct interrupt *interrupt)
{
    lock_acquire(&interrupt->lock);
    interrupt->raised = true;
    must_succeed(pthread_cond_broadcast(&interrupt->was_raised));
    shut_down(interrupt->client_fd);
    shut_down(interrupt->peer_fd);
    lock_release(&interrupt->lock);
}

bool interrupt_is_raised(struct interrupt *interrupt)
{
    lock_acquire(&interrupt->lock);
    bool raised = interrupt->raised;
    lock_release(&interrupt->lock);
    return raised;
}

static struct timespec deadline_after(uint64_t duration_ms)
{
    struct timespec now;
    must_succeed(clock_gettime(CLOCK_MONOTONIC, &now));
    uint64_t ms = (uint64_t)now.tv_nsec / NS_PER_MS + duration_ms;
    return (struct timespec){
        .tv_sec = now.tv_sec + (time_t)(ms / SECOND_MS),
        .tv_nsec = (long)(ms % SECOND_MS) * NS_PER_MS + now.tv_nsec % NS_PER_MS,
    };
}

bool interrupt_sleep(struct interrupt *interrupt, uint64_t duration_ms)
{
    struct timespec deadline = deadline_after(duration_ms);
    lock_acquire(&interrupt->lock);
    for (bool is_over = duration_ms == 0; !is_over && !interrupt->raised;) {
        int status = pthread_cond_clockwait(&interrupt->was_raised, &interrupt->lock,
                                            CLOCK_MONOTONIC, &deadline);
        is_over = status == ETIMEDOUT;
        must_succeed(is_over ? 0 : status);
    }
    bool slept = !interrupt->raised;
    lock_release(&interrupt->lock);
    return slept;
}

void interrupt_watch(struct interrupt *interrupt, int fd)
{
    lock_acquire(&interrupt->lock);
    interrupt->peer_fd = fd;
    if (interrupt->raised)
        shut_down(fd);
    lock_release(&interrupt->lock);
}

int interrupt_connect(struct interrupt *interrupt, struct socket *peer,
                      const struct address *address, int timeout_ms, struct error *err)
{
    int rv = socket_connect(peer, address, MIN(timeout_ms, CONNECT_TIMEOUT_MS), err);
    if (rv != 0)
        return rv;
    peer->timeout_ms = timeout_ms;
    interrupt_watch(interrupt, peer->fd);
    return 0;
}

void interrupt_disconnect(struct interrupt *interrupt, struct socket *peer)
{
    interrupt_watch(interrupt, -1);
    socket_close(peer);
}
