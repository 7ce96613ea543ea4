/* Paths: absolute, UTF-8, with no empty, "." or ".." part and no colon, as in HDFS. */
#pragma once

#include "common/arena.h"
#include "namenode/fs/inode.h"

enum {
    NAME_MAX_BYTES = 255,
    PATH_MAX_BYTES = 8000,
    PATH_MAX_DEPTH = 1000,
};

/* Checks a path that came from outside, and gives it in `arena` without its trailing slash. Every
 * other function in fs/ takes paths that have been through here. */
int path_parse(struct slice bytes, struct arena *arena, const char **path, struct error *err);

/* The last part; "" for the root. */
const char *path_name(const char *path);

struct lookup {
    struct inode *inode;   /* NULL if the path is absent. */
    struct inode *deepest; /* The last that exists along it. If absent, that may be a file. */
    const char *rest;      /* What follows `deepest`, with no leading slash. */
};

struct lookup path_lookup(const struct fs *fs, const char *path);

/* For a path that must exist. */
int path_find(const struct fs *fs, const char *path, struct inode **inode, struct error *err);

/* The directory in which an absent path would lie, if that exists. */
int path_find_parent(const struct lookup *lookup, const char *path, struct inode **parent,
                     struct error *err);

/* The inode's path, in `arena`. */
char *path_of(const struct inode *inode, struct arena *arena);

/* Walking a tree in order, parents first. Both give NULL at its end. */
struct inode *path_walk_next(const struct inode *top, const struct inode *inode);
/* The inode that follows `path`, which need not exist any longer. */
struct inode *path_walk_after(const struct fs *fs, const struct inode *top, const char *path);
