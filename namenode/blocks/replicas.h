/* What it means when a DataNode reports a replica: a copy to record, a stale one to delete, or a
 * doubtful one to leave alone. */
#pragma once

#include "namenode/blocks/hypergraph.h"

/* It was finished just now. */
void replicas_stored(struct cluster *cluster, uint32_t disk, const Cluster__Replica *replica);

/* It is in the disk's inventory. */
void replicas_listed(struct cluster *cluster, uint32_t disk, const Cluster__Replica *replica);

/* Before an inventory: forgets what the disk was known to hold of open blocks. */
void replicas_forget_finished(struct cluster *cluster, uint32_t disk);

/* After one: forgets the disk's copies that it did not list, and returns how many. */
uint64_t replicas_drop_unlisted(struct cluster *cluster, uint32_t disk);

/* Takes a copy off the record, and has it deleted once no client may still be sent to it. */
void replicas_trim(struct cluster *cluster, struct block *block, uint32_t disk);

/* Erases the block and has all its replicas deleted. */
void replicas_erase_block(struct cluster *cluster, struct block *block);
