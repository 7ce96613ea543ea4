/* Repairs and moves, among the nodes that serve; waking others for them is the planner's business.
 *
 * A move is a copy and then a trim, with nothing stored in between: the copy leaves the block with
 * one too many, and any such block is trimmed. So a crash can cost a copy's effort, never a copy.
 */
#pragma once

#include "namenode/blocks/hypergraph.h"

/* Trims, and starts as many copies as there is room for, fewest copies first. Its effort is
 * bounded, and it leaves `wants_work` set if it stopped for that reason. */
void mover_work(struct cluster *cluster);

/* Looks for what is left of blocks that have no live copy. Call it on each tick. */
void mover_tick(struct cluster *cluster);

/* Has a node that serves and has room, if there is one, rebuild a block from `sources`, which are
 * in quarantine. No copy of it may be running. */
void mover_salvage(struct cluster *cluster, const struct block *block,
                   const struct copies *sources);

/* Copies the block to a disk that serves, ahead of all moves. No copy of it may be running, and one
 * of its holders must serve. */
void mover_copy_now(struct cluster *cluster, const struct block *block, uint32_t disk);

bool mover_is_copying(const struct cluster *cluster, uint64_t block_id);

/* Whether the last copy of the block failed, some seconds ago at most. */
bool mover_has_failed(const struct cluster *cluster, uint64_t block_id);

void mover_copy_done(struct cluster *cluster, uint32_t node, uint64_t block_id);
void mover_copy_failed(struct cluster *cluster, uint32_t node, const Cluster__CopyFailed *failure);

/* The node will not confirm the copies that it was sent. */
void mover_forget_node(struct cluster *cluster, uint32_t node);
