/* The socket that a daemon listens on. Binding may block on a name, so it is for the start. */
#pragma once

#include <stdbool.h>

#include "common/address.h"
#include "common/log.h"
#include "common/refusal_log.h"

/* For printf, with the host. */
#define LISTENER_SURPRISE                                                                          \
    "%s is a loopback address here, which no other host can reach; mend /etc/hosts, or give an "   \
    "address"

enum {
    /* How many connections to take before looking at those that are open. */
    LISTENER_BATCH = 4,
    LISTENER_REST_MS = 100,
};

struct listener {
    int fd;
    /* Debian's /etc/hosts gives a host's own name the address 127.0.1.1. */
    bool is_loopback_by_surprise;
    struct refusal_log failures;
};

/* Of a name's addresses it takes the first that this host has, and loopback last. "::" accepts IPv4
 * too. The caller closes `fd`. */
int listener_bind(const struct address *address, struct listener *listener, struct error *err);

/* Likewise, and listens. */
int listener_open(const struct address *address, struct listener *listener, struct error *err);

/* Gives a non-blocking socket, or ERR_AGAIN if none waits. ERR_IO, which it has logged, is for a
 * lack of descriptors or memory: connections then wait in the kernel, and the caller must leave the
 * listener alone for LISTENER_REST_MS, or it would spin. */
int listener_accept(struct listener *listener, int *fd, struct address *peer);
