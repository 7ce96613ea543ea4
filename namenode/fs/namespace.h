/* Changes to the tree, with HDFS's rules. A call that fails changes nothing. */
#pragma once

#include "namenode/fs/path.h"

#define MODE_OF_PARENT UINT32_MAX

/* Finds the directory in which an absent path would lie, and with `create` makes those missing. */
int namespace_reach_parent(struct fs *fs, const char *path, bool create, const char *owner,
                           uint32_t mode, struct inode **parent, struct error *err);

/* Succeeds if the directory exists already. */
int namespace_mkdirs(struct fs *fs, const char *path, bool create_parents, const char *owner,
                     uint32_t mode, struct error *err);

/* A file passes, and so does NULL. */
int namespace_check_empty(const struct inode *inode, const char *path, struct error *err);

int namespace_delete(struct fs *fs, const char *path, bool recursive, struct error *err);

/* Takes the inode and all below it out of the tree at once. namespace_reap() does the rest. */
void namespace_unlink(struct fs *fs, struct inode *inode);

/* Erases unlinked inodes and their blocks. Returns whether more remain. */
bool namespace_reap(struct fs *fs, uint32_t effort);

/* HDFS's `rename2`: the destination names the result. */
int namespace_rename(struct fs *fs, const char *source, const char *destination, bool overwrite,
                     struct error *err);

/* HDFS's older `rename`: it moves into a destination that is a directory, never overwrites, and
 * gives no reason when it fails. */
bool namespace_move(struct fs *fs, const char *source, const char *destination);
