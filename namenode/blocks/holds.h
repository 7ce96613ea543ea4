/* All that keeps a node awake. A plan names only the first reason that it meets; an operator who
 * removes that one wants to know of the next. It changes nothing. */
#pragma once

#include "namenode/blocks/hypergraph.h"

struct hold {
    enum awake_reason reason;
    uint64_t until_ms; /* 0 if it does not end by itself, or the time is not known. */
};

struct holds {
    struct hold items[AWAKE_REASON_COUNT]; /* The last plan's reason is the first. */
    size_t count;
    /* Blocks that would be short of awake copies if it slept and no other node woke. */
    uint64_t needed_blocks;
    uint64_t irreplaceable_blocks; /* Of those, the ones that would be short even so. */
    uint64_t warm_blocks; /* Of the needed, those that want an awake copy only while warm. */
};

/* Is given each edge of those blocks. */
struct needed_edge_visitor {
    void (*visit)(void *context, const struct edge *edge);
    void *context;
};

/* It has none unless the node is awake or waking. Takes time by the number of edges. */
struct holds holds_of(const struct cluster *cluster, uint32_t node,
                      struct needed_edge_visitor visitor);
