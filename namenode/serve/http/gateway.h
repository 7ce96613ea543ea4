/* The HTTP server as the NameNode's loop sees it: a source of ordinary connections. */
#pragma once

#include <uv.h>

#include "namenode/config.h"

struct http_server;
struct server;

/* A zeroed one is off. */
struct gateway {
    struct http_server *http; /* NULL unless it serves. */
    bool is_open;
    int handover_fd;
    uv_poll_t handovers;
    uv_work_t stopping;
    void (*stopped)(struct server *server);
};

/* Starts serving HTTP, unless that is set off. The RPC port must be listening. */
int gateway_open(struct server *server, const struct config *config, struct error *err);

/* Calls `stopped` once transfers have been broken off and have cleaned up, for which the loop must
 * go on serving. That may be at once. Asking again meanwhile does nothing. */
void gateway_stop(struct server *server, void (*stopped)(struct server *server));

/* Once the loop has ended. */
void gateway_close(struct gateway *gateway);
