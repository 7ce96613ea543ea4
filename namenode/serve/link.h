/* DataNodes' connections: reports in, and commands out once what caused them is synced. */
#pragma once

#include "namenode/serve/connection.h"

struct cluster_link link_interface(struct server *server);

/* NULL while the node has none. */
struct connection *link_of_node(const struct server *server, uint32_t node);

/* Does nothing for a node without a link. */
void link_send(struct server *server, uint32_t node, const Cluster__Command *command);

/* For a peer that asks for a link without the cluster's key. */
void link_turn_away(struct connection *connection);

/* An error ends the connection. */
int link_receive(struct connection *connection, struct slice frame, struct error *err);

/* For any connection that closes. */
void link_closed(struct connection *connection, const char *reason);

/* An admitted node has sent something. It is not silent, however long that waits for its turn. */
void link_note_input(struct connection *connection);
