/* Joins the cluster's switches to the power drivers. */
#pragma once

#include "namenode/blocks/cluster.h"

struct server;

/* Opens the drivers, and loads every node's. */
void switchboard_open(struct server *server, const char *directory);
void switchboard_close(struct server *server);

/* For `struct cluster_link`, with the server as context. */
int switchboard_load_driver(void *server, uint32_t node, struct driver_traits *traits,
                            struct error *err);
void switchboard_switch_node(void *server, uint32_t node, enum switch_action action);

/* Whether this numeric address is one of this host's own. In doubt it is. */
bool switchboard_is_own_address(const char *host);
