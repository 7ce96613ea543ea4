/* Each directory keeps the totals of all that lies below it, so a summary walks nothing. A change
 * costs one step for each directory above it. */
#pragma once

#include "namenode/fs/inode.h"

struct tree_summary {
    uint64_t length;
    uint64_t replicated_bytes;
    uint64_t file_count;
    uint64_t directory_count;
};

/* `replicated_bytes` counts the files whose replication is set somewhere below the directory. The
 * others inherit theirs from it or from above, and with none to inherit keep their own. */
struct totals {
    struct tree_summary sums;
    uint64_t inheriting_length;
    uint64_t inheriting_bytes; /* At their own replication. */
};

/* Of the inode and all below it. */
struct tree_summary totals_summarize(const struct fs *fs, const struct inode *top);

/* For inode.c. An inode is counted in those above it with a `sign` of +1, and must be taken out
 * with -1 before it moves or its traits change. */
void totals_count(struct fs *fs, struct inode *inode, int sign);

/* The growth wraps around if the file has shrunk. */
void totals_lengthen(const struct inode *file, uint64_t growth);
