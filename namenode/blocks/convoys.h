/* Where blocks are many, a few that have the same disks are copied to the same target. They then
 * still share an edge afterwards, and one search of all the nodes serves for them all. Otherwise a
 * large cluster would have nearly as many edges as blocks.
 *
 * A file's blocks do not follow one another, so that its readers can still spread out. */
#pragma once

#include "namenode/blocks/hypergraph.h"

/* The target of an earlier block of the edge, if this one may follow it; or NO_DISK. Whether the
 * disk still suits is for the caller to judge. */
uint32_t convoys_target(const struct cluster *cluster, const struct block *block);

/* The block is being copied to the disk, at the head of a new convoy or in that one. */
void convoys_note_copy(struct cluster *cluster, const struct block *block, uint32_t disk);
