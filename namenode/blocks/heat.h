/* Extra copies of blocks that are read faster than their copies can serve. They go when the block
 * has been cool for a while, or when space runs short. They are not stored as wanted, so after a
 * restart a block must earn them again. */
#pragma once

#include "namenode/blocks/hypergraph.h"

void heat_note_read(struct cluster *cluster, const struct block *block, uint64_t bytes,
                    uint64_t span_ms);

void heat_tick(struct cluster *cluster);

/* The demand, with the extra copies that the block has earned. */
struct demand heat_demand(const struct cluster *cluster, uint64_t block_id, struct demand demand);
