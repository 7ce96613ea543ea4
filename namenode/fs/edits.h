/* Changing the bytes of a closed file, with HDFS's rules. A call that fails changes no byte. */
#pragma once

#include "namenode/fs/inode.h"

struct edit {
    struct inode *file;
    const char *path;
    bool is_impatient; /* As in blocks/reopen.h. */
};

/* Opens the file for `client`. Its last block is open afterwards if that has room, unless
 * `starts_block`. ERR_AGAIN while the block's pipeline is gathered. */
int edits_append(struct fs *fs, const struct edit *edit, const char *client, bool starts_block,
                 struct error *err);

/* The file has its new length at once. If that ends within a block, the file stays open until the
 * block's replicas have been cut, as one whose writer has gone does. ERR_AGAIN as above. */
int edits_truncate(struct fs *fs, const struct edit *edit, uint64_t length, struct error *err);

/* Whether files can be concatenated to it. */
int edits_check_target(const struct fs *fs, const struct inode *target, struct error *err);

/* Moves the sources' blocks to the end of the target, in order, and deletes the sources. No data
 * moves and nothing wakes. */
int edits_concat(struct fs *fs, struct inode *target, struct inode *const *sources, size_t count,
                 struct error *err);
