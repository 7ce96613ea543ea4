#include "datanode/interrupt.h"

#include <errno.h>
#include <sys/socket.h>
#include <time.h>

#include "common/array.h"
#include "common/clock.h"

enum {
    /* Nothing can cut a connection attempt short, so this also bounds how long a stop takes. */
    CONNECT_TIMEOUT_MS = 5000,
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

bool interrupt_sleep(struct interrupt *interrupt, uint64_t duration_ms)
{
    /* The clock drops the part of a millisecond that has passed, and the sleep must not be short.
     */
    uint64_t until_ms = duration_ms > 0 ? clock_steady_ms() + duration_ms + 1 : 0;
    lock_acquire(&interrupt->lock);
    while (!interrupt->raised && clock_steady_ms() < until_ms)
        lock_wait_until(&interrupt->lock, &interrupt->was_raised, until_ms);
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
