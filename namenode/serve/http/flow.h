/* Takes exchanges through their steps, between libmicrohttpd and the workers.
 *
 * During a step the connection is suspended and the worker owns the exchange. Otherwise the HTTP
 * thread does, which calls everything here. So there is no lock, and nothing is read from a peer or
 * from the cluster until the piece before it has been passed on. */
#pragma once

#include <microhttpd.h>

#include "common/log.h"
#include "common/refusal_log.h"
#include "common/workers.h"
#include "namenode/serve/http/exchange.h"
#include "namenode/serve/http/screen.h"

/* How long a connection may be silent between requests, unless porter.h ends it sooner. */
#define FLOW_IDLE_SECONDS 86400u

struct flows {
    const struct http_backend *backend;
    struct screen screen;
    struct workers workers;
    struct http_transfers transfers;
    struct list all; /* Whichever has waited longest for its peer is first. */
    struct refusal_log cuts;
    bool stopping;
};

/* libmicrohttpd's callbacks. Each takes the `struct flows` first. */
void *flow_on_target(void *flows, const char *target, struct MHD_Connection *connection);
enum MHD_Result flow_on_request(void *flows, struct MHD_Connection *connection, const char *path,
                                const char *method, const char *version, const char *data,
                                size_t *size, void **context);
void flow_on_completed(void *flows, struct MHD_Connection *connection, void **context,
                       enum MHD_RequestTerminationCode reason);

/* Call it about once a second, while there are any. */
void flows_tend(struct flows *flows, uint64_t now_ms);

/* A number that changes whenever one of them sends or receives a TLS record. */
uint64_t flows_tls_progress(struct flows *flows);

/* Breaks off every exchange, and leaves no connection suspended. Each stays in `all` until its
 * steps have run. */
void flows_stop(struct flows *flows);
