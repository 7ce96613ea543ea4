/* Lets one thread end another's blocking work, by ending its sleep and shutting down the sockets
 * that it waits on. Safe from any thread. */
#pragma once

#include <stdbool.h>

#include "common/lock.h"
#include "common/socket.h"

struct interrupt {
    pthread_mutex_t lock;
    pthread_cond_t was_raised;
    int client_fd; /* Each is -1 when there is none. */
    int peer_fd;
    bool raised;
};

/* `client_fd`, if it is not -1, must stay open for as long as the interrupt may be raised. */
void interrupt_init(struct interrupt *interrupt, int client_fd);

void interrupt_raise(struct interrupt *interrupt);
bool interrupt_is_raised(struct interrupt *interrupt);

/* Returns false, and at once, if the interrupt is raised. */
bool interrupt_sleep(struct interrupt *interrupt, uint64_t duration_ms);

/* Connects to another DataNode, one at a time. On failure `peer` is closed. */
int interrupt_connect(struct interrupt *interrupt, struct socket *peer,
                      const struct address *address, int timeout_ms, struct error *err);

/* Likewise for a connection that is there already. With -1, none is watched any more. */
void interrupt_watch(struct interrupt *interrupt, int fd);

/* Closes that connection. Harmless on a closed one. */
void interrupt_disconnect(struct interrupt *interrupt, struct socket *peer);
