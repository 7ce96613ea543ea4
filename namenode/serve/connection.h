/* One peer on the RPC port: a client, an operator or a DataNode, as its context frame says. */
#pragma once

#include "common/channel.h"
#include "common/greeting.h"
#include "namenode/serve/server.h"

enum connection_stage {
    CONNECTION_GREETING,
    CONNECTION_CALLS,
    CONNECTION_LINK,
};

struct connection {
    struct server *server;
    struct channel *channel; /* NULL once it has closed. */
    struct list link;
    struct guest guest;
    struct ticket ticket;
    enum connection_stage stage;
    struct greeting greeting;
    struct identity identity; /* Its user is known once the greeting is done. */
    char *client;             /* The name of its lease, once a call has given it. */
    uint32_t node;            /* Of a link, once admitted; otherwise NO_NODE. */
    bool welcomed;            /* The first command has gone out on it. */
    uint32_t references;
};

/* Takes over `fd`. The connection lasts at least until the loop turns. */
struct connection *connection_accept(struct server *server, int fd);
void connection_close_all(struct server *server);

/* Takes over `fd`, one end of a socket pair whose other end is in this process. */
void connection_adopt(struct server *server, int fd);

/* Whatever will answer later holds a reference. A peer with too many is not read meanwhile, nor
 * is one that leaves its replies unread. */
void connection_retain(struct connection *connection);
void connection_release(struct connection *connection);

/* For the turnstile. */
bool connection_serve(struct ticket *ticket);

/* Reads again from those that have few enough. */
void connection_resume_all(struct server *server);

/* Both do nothing once the connection has closed. */
void connection_send(struct connection *connection, struct slice bytes);
void connection_close(struct connection *connection, const char *reason);

static inline bool connection_is_open(const struct connection *connection)
{
    return connection->channel != NULL && !channel_is_closing(connection->channel);
}

/* Of an open one: whether the secret that it proved is no longer accepted. */
bool connection_key_is_retired(const struct connection *connection);

/* "refused WHAT from PEER: CAUSE", unless the log has had too many such lines. */
void connection_log_refusal(struct connection *connection, const char *what, const char *cause);

/* Notes in the audit log that the peer was turned away. */
void connection_audit(struct connection *connection, const char *action, enum proof offered,
                      const struct error *failure);

/* Sends a failure at once, and for ERR_PROTOCOL also closes. */
void connection_send_failure(struct connection *connection, const struct ipc_call_id *id,
                             const struct error *err);
