#include "datanode/interrupt.h"

#include <sys/socket.h>

#include "common/array.h"

enum {
    /* Nothing can cut a connection attempt short, so this also bounds how long a stop takes. */
    CONNECT_TIMEOUT_MS = 5000
};

void interrupt_init(struct interrupt *interrupt, int client_fd)
{
    *interrupt = (struct interrupt){PTHREAD_MUTEX_INITIALIZER, client_fd, .peer_fd = -1};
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

static void watch_peer(struct interrupt *interrupt, int fd)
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
    watch_peer(interrupt, peer->fd);
    return 0;
}

void interrupt_disconnect(struct interrupt *interrupt, struct socket *peer)
{
    watch_peer(interrupt, -1);
    socket_close(peer);
}
