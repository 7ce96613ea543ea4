/* Lays the nodes out in tiers. A block's i-th copy belongs in tier i.
 *
 * Nodes have a rank, which is the order in which load wakes them, and each tier is a run of ranks.
 * Tier 0, the source zone, can serve every block alone, and is as short as the data and the floor
 * allow. The others are laid out for equal work: the node of rank n holds 1/n of the data, so that
 * with n nodes awake it can take 1/n of the load. With 54 nodes and a source zone of 7:
 *
 *     rank    1 ... 7    8   9  ...  19    20   ...   54
 *     tier       0             1                 2
 *     share  1/7 each   1/8 1/9 ... 1/19  1/20  ... 1/54
 *
 * Ranks seldom change, so when the source zone grows only the nodes at the borders change tier. A
 * node that leaves gives its rank to the last, which has least to move, and a new one comes last.
 */
#pragma once

#include "namenode/energy/topology.h"
#include "namenode/energy/zone_fill.h"

struct zone_needs {
    uint32_t replication; /* The default, which sets the number of tiers. */
    uint32_t floor;       /* Nodes that stay awake anyway, and so may as well be in tier 0. */
    uint64_t block_size;  /* Shares are kept to within a few of these. */
    bool equal_tiers;     /* Every node takes its part by capacity, whatever its rank. */
    bool has_pools;
};

/* Sets the tier count, each member's rank, tier and share, and each disk's pool. A node is set to
 * be shedding if its tier is uneven, and it holds more than its share. */
void zones_assign(struct topology *topology, const struct zone_needs *needs);
