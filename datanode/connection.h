/* One connection to the DataNode's port, and the parts of server.h that pass it between them. All
 * of it is for the loop's thread. */
#pragma once

#include "datanode/exchange.h"
#include "datanode/queries.h"
#include "datanode/server.h"

struct connection {
    struct server *server;
    struct list link;
    struct socket socket; /* The worker's while running, and otherwise the loop's. */
    uv_poll_t poll;       /* Active only while idle. */
    struct guest guest;
    struct address peer;
    uint64_t queued_ms;
    bool is_cut;
    bool kept; /* It has served a request. */
    bool expects_verdict;
    struct queries *queries; /* Owned, and NULL unless it speaks IPC. */
    struct exchange exchange;
    struct job job;
    bool reusable;
};

static inline struct connection *connection_at(struct list *link)
{
    return CONTAINER_OF(link, struct connection, link);
}

/* Takes over `fd`. NULL if the loop cannot watch it. */
struct connection *connection_open(struct server *server, int fd, const struct address *peer);

/* For these three it must be in no list. It is freed in a later turn of the loop. */

void connection_close(struct connection *connection);
void connection_refuse(struct connection *connection, const struct error *cause);

/* Refuses a request for want of a fitting token, and logs that. */
void connection_deny(struct connection *connection, const struct error *cause);

/* Until it has brought a whole request: server_idle.c */

void idle_init(struct server *server);
void idle_enter(struct connection *connection);
void idle_close(struct connection *connection);
void idle_stop(struct server *server);

/* From then until the request is served: server_transfers.c */

void transfers_init(struct server *server);
void transfers_admit(struct connection *connection);
void transfers_stop(struct server *server);
