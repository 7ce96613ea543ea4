/* A node that connects or wakes serves only once its replicas are known to be as recorded. Each
 * volume's digest is compared, and only a volume whose digest differs is asked for a full list. */
#pragma once

#include "namenode/blocks/cluster.h"

/* Decides whether the sender may join, and if so gives its node, adding one for a new name.
 * `peer_host` is where the connection comes from. */
int rejoin_admit(struct cluster *cluster, const Cluster__Hello *hello, const char *peer_host,
                 uint32_t *node, struct error *err);

bool rejoin_machine_is_plausible(const Cluster__Machine *machine);

/* Welcomes an admitted node, once commands for it lead to its new connection. */
void rejoin_hello(struct cluster *cluster, uint32_t node, const Cluster__Hello *hello);

void rejoin_power_changed(struct cluster *cluster, uint32_t node,
                          const Cluster__PowerChanged *change);

/* Notes space and faults, and checks any volume that has newly become usable. */
void rejoin_volumes(struct cluster *cluster, uint32_t node, const Cluster__Volumes *volumes);

void rejoin_inventory(struct cluster *cluster, uint32_t node, const Cluster__Inventory *page);
