/* Inodes and blocks as HDFS's messages, in the call's arena. */
#pragma once

#include "namenode/fs/inode.h"
#include "namenode/serve/call.h"
#include "proto/hdfs_namenode.pb-c.h"

/* With an empty name, as everywhere but in a directory's listing. */
Hdfs__FileStatus *describe_inode(struct call *call, const struct inode *inode);

/* For the writer of an open block: a pipeline, in order. */
Hdfs__LocatedBlock *describe_pipeline(struct call *call, const struct block *block,
                                      const struct copies *pipeline);

/* The other way: the nodes that a client names, with NO_NODE for any that is unknown. */
uint32_t *describe_find_nodes(struct call *call, Hdfs__NodeInfo *const *infos, size_t count);

/* A run of a file's blocks. */
struct block_range {
    uint32_t first;
    uint32_t count;
    uint64_t offset; /* Of the first. */
};

struct block_range describe_overlap(const struct inode *file, uint64_t offset, uint64_t length);

/* Awake copies come first. With `for_reading`, each block counts as load on the node that is named
 * first. */
Hdfs__LocatedBlocks *describe_blocks(struct call *call, const struct inode *file,
                                     struct block_range range, bool for_reading);

void describe_result(struct call *call, bool result);
