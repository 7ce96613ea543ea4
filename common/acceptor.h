/* A listening socket on a libuv loop. It takes a few connections in each turn, so that those which
 * came before are heard in between, and rests while there are no descriptors. */
#pragma once

#include <uv.h>

#include "common/listener.h"

struct acceptor {
    /* The owner sets these. The first is called before each few, and the second takes over `fd`. */
    void (*make_room)(struct acceptor *acceptor);
    void (*accepted)(struct acceptor *acceptor, int fd, const struct address *peer);
    uint32_t batch; /* `make_room` may set it, to take more than LISTENER_BATCH in a turn. */

    bool is_open;
    struct listener listener;
    uv_poll_t poll;
    uv_timer_t rest;
};

int acceptor_open(struct acceptor *acceptor, uv_loop_t *loop, const struct address *address,
                  struct error *err);

/* Harmless if it is not open. The loop must run once more afterwards. */
void acceptor_close(struct acceptor *acceptor);
