/* The HTTP server: one thread for all of its sockets, and workers for the routes.
 *
 *   routes.h    which code serves which path       flow.h     an exchange's steps
 *   exchange.h  what a route is given              head.h     a request's line and headers
 *   backend.h   how it calls the NameNode          gateway.h  the NameNode's end of all this
 *   screen.h    which browsers' requests pass      certificate.h  what HTTPS needs
 *   porter.h    limits on connections
 */
#pragma once

#include "namenode/config.h"
#include "namenode/serve/http/backend.h"

struct http_server;

/* Takes over the backend's descriptor, whatever the result. */
int http_server_start(const struct http_settings *settings, uint64_t head_timeout_ms,
                      const struct http_backend *backend, struct http_server **server,
                      struct error *err);

/* Breaks off every exchange, and blocks for a few seconds at most while they clean up, for which
 * the NameNode must still serve. Any that is stuck is left to end with the process. */
void http_server_stop(struct http_server *server);
