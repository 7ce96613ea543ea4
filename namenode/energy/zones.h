/* Sorts nodes into tiers. A block's i-th copy belongs in tier i, so tier 0 alone can serve every
 * block, and it is kept as small as the data and the floor allow. */
#pragma once

#include "namenode/energy/topology.h"

struct zone_needs {
    uint32_t replication;  /* The default, which sets the number of tiers. */
    uint32_t floor;        /* Nodes that stay awake anyway, and so may as well be in tier 0. */
    uint64_t source_bytes; /* One copy of everything. */
};

/* Sets each member's tier, and the tier count. A node that holds data keeps its tier unless the
 * sizes leave no other way. */
void zones_assign(struct topology *topology, const struct zone_needs *needs);
