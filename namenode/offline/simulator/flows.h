/* Readers go to the least loaded awake copy. With many readers that comes to spreading each block's
 * reads over its awake holders so that the busiest node is as idle as can be, which is what this
 * works out. A zeroed set of flows is empty. */
#pragma once

#include "namenode/blocks/hypergraph.h"

/* The part of a flow that one holder serves. */
struct leg {
    uint32_t node;
    uint32_t disk;
    double amount;
};

/* The reads of one block. */
struct flow {
    struct block *block;
    double amount;
    uint32_t first_leg;
    uint32_t leg_count;
};

struct flows {
    ARRAY(struct flow) flows;
    ARRAY(struct leg) legs;
    ARRAY(double) node_amounts;
    double unserved_amount; /* Of flows with no holder that serves. */
};

/* Empties them, for a cluster of this many nodes. */
void flows_reset(struct flows *flows, size_t node_count);
void flows_free(struct flows *flows);

void flows_add(struct flows *flows, const struct topology *topology, struct block *block,
               double amount);

/* Spreads each flow afresh over the nodes that `serving` flags, and returns the largest amount on
 * one node. Each call goes on from the last, and comes nearer to the best. */
double flows_balance(struct flows *flows, const bool *serving);
