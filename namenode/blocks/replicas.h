/* What it means when a DataNode reports a replica: a copy to record, a stale or damaged one to
 * delete, or one for the trash, which the metadata cannot explain. */
#pragma once

#include "namenode/blocks/hypergraph.h"

/* It was finished just now. */
void replicas_stored(struct cluster *cluster, uint32_t disk, const Cluster__Replica *replica);

/* It is in the disk's inventory. */
void replicas_listed(struct cluster *cluster, uint32_t disk, const Cluster__Replica *replica);

/* It is in quarantine, or has vanished. */
void replicas_lost(struct cluster *cluster, uint32_t disk, const Cluster__Replica *replica,
                   const char *reason);

/* The node has confirmed a delete. */
void replicas_deleted(struct cluster *cluster, uint32_t disk, uint64_t block_id);

/* Somebody got bad bytes from the node. The fault may be theirs, so the node is asked to check. */
void replicas_suspect(struct cluster *cluster, uint32_t node, uint64_t block_id);

/* For a block with no live copy: takes back any that was trimmed and is not yet deleted, and has
 * those in quarantine checked again, in case the fault has passed. */
void replicas_rescue(struct cluster *cluster, struct block *block);

/* Before an inventory: forgets what the disk was known to hold of open blocks. */
void replicas_forget_finished(struct cluster *cluster, uint32_t disk);

/* After one: forgets the disk's copies that it did not list, and returns how many. */
uint64_t replicas_drop_unlisted(struct cluster *cluster, uint32_t disk);

/* Forgets all that the disk holds. */
void replicas_drop_all(struct cluster *cluster, uint32_t disk);

/* Takes a copy off the record, and has it deleted once no client may still be sent to it. */
void replicas_trim(struct cluster *cluster, struct block *block, uint32_t disk);

/* For a disk that has left a block's pipeline, and may hold a replica at or below `stamp`. */
void replicas_doom_unfinished(struct cluster *cluster, uint32_t disk, uint64_t block_id,
                              uint64_t stamp);

/* Erases the block and has all its replicas deleted. */
void replicas_erase_block(struct cluster *cluster, struct block *block);
