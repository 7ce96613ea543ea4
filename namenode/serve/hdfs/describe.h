/* Inodes and blocks as HDFS's messages, in the call's arena. */
#pragma once

#include "namenode/fs/inode.h"
#include "namenode/serve/call.h"
#include "proto/hdfs_namenode.pb-c.h"

/* With an empty name, as everywhere but in a directory's listing. */
Hdfs__FileStatus *describe_inode(struct call *call, const struct inode *inode);

Hdfs__NodeInfo *describe_node(struct call *call, uint32_t node);

/* For the writer of an open block: a pipeline, in order, with a token to write. */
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

enum block_use {
    USE_PLANNING,
    USE_READING, /* Each block is promised, and counts as load on the node that is named first. */
    USE_READING_EARLY, /* Likewise, but one that still waits for a wake has no locations. */
};

/* Awake copies come first. Only a caller who may read the file gets tokens. */
Hdfs__LocatedBlocks *describe_blocks(struct call *call, const struct inode *file,
                                     struct block_range range, enum block_use use);

void describe_result(struct call *call, bool result);
void describe_number(struct call *call, uint64_t number);
