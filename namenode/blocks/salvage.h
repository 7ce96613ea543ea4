/* Blocks with no good copy, whose quarantined replicas may still hold every chunk between them.
 * Readers are sent to those, and a node is told to make a good replica of them. From that one the
 * mover repairs the block as usual. */
#pragma once

#include "namenode/blocks/hypergraph.h"

/* The live disks that have the block in quarantine, one for each node, those that serve first.
 * None if the block has a live copy. */
struct copies salvage_remains(const struct cluster *cluster, const struct block *block);

/* A reader may need any of a block's remains. Returns 0 once all that can be reached serve, and
 * keeps them awake for the grace period. Until then it wakes them, and returns ERR_AGAIN. */
int salvage_prepare_read(struct cluster *cluster, struct block *const *blocks, size_t count);

/* Has the block rebuilt, if it has remains. Safe to repeat: after a failure it brings the next try
 * forward only if there is more to work with. */
void salvage_consider(struct cluster *cluster, const struct block *block);

/* Wakes the holders for the rebuilds that are due, and starts them. Call it on each tick. */
void salvage_tick(struct cluster *cluster);
