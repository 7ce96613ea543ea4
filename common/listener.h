/* Binds the socket that a daemon listens on. It may block on a name, so it is for the start. */
#pragma once

#include <stdbool.h>

#include "common/address.h"

/* For printf, with the host. */
#define LISTENER_SURPRISE                                                                          \
    "%s is a loopback address here, which no other host can reach; mend /etc/hosts, or give an "   \
    "address"

struct listener {
    int fd;
    /* Debian's /etc/hosts gives a host's own name the address 127.0.1.1. */
    bool is_loopback_by_surprise;
};

/* Of a name's addresses it takes the first that this host has, and loopback last. "::" accepts IPv4
 * too. The caller closes `fd`. */
int listener_bind(const struct address *address, struct listener *listener, struct error *err);
