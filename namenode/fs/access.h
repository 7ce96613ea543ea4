/* Who may do what, by HDFS's rules. No I/O, and no check changes the namespace.
 *
 * Each check returns 0 or ERR_DENIED. One that takes a path assumes that access_search() has passed
 * for it, and lets through what is merely absent or invalid, for the operation itself to refuse. */
#pragma once

#include "namenode/fs/path.h"

/* The bits of one class in a mode. */
enum {
    RIGHT_EXECUTE = 1,
    RIGHT_WRITE = 2,
    RIGHT_READ = 4,
    RIGHTS_TO_LIST = RIGHT_READ | RIGHT_EXECUTE,
    RIGHTS_ALL = RIGHT_READ | RIGHT_WRITE | RIGHT_EXECUTE,
};

/* It borrows all that it holds, and lasts for one call. */
struct caller {
    const char *user;
    struct groups groups;
    bool is_superuser;
};

/* ERR_AGAIN until the user's groups are known: accounts.h. */
int access_identify(struct fs *fs, const char *user, struct caller *caller, struct error *err);

int access_superuser(const struct caller *caller, struct error *err);

/* The right to pass through all that exists above the path. */
int access_search(const struct fs *fs, const struct caller *caller, const char *path,
                  struct error *err);

/* Of an inode */

bool access_allows(const struct caller *caller, const struct inode *inode, uint32_t rights);
int access_inode(const struct caller *caller, const struct inode *inode, uint32_t rights,
                 struct error *err);
int access_owner(const struct caller *caller, const struct inode *inode, struct error *err);

/* The right to list each directory at or below `top`. */
int access_list_tree(const struct caller *caller, const struct inode *top, struct error *err);

/* NULL leaves the owner or the group as it is. */
int access_set_owner(const struct caller *caller, const struct inode *inode, const char *owner,
                     const char *group, struct error *err);

/* A directory's policy reaches other users' files below it, so that takes its owner. For a file,
 * the right to write will also do, as it does for HDFS's setReplication. */
int access_set_policy(const struct caller *caller, const struct inode *inode, struct error *err);

/* The right to take it out of its directory, as a rename does. */
int access_unlink(const struct caller *caller, const struct inode *inode, struct error *err);

/* Of a path */

int access_mkdirs(const struct fs *fs, const struct caller *caller, const char *path,
                  struct error *err);
int access_create(const struct fs *fs, const struct caller *caller, const char *path,
                  bool overwrite, struct error *err);
int access_delete(const struct fs *fs, const struct caller *caller, const char *path,
                  struct error *err);

/* `destination` names the result. */
int access_rename(const struct fs *fs, const struct caller *caller, const char *source,
                  const char *destination, struct error *err);

/* For namespace_move(). */
int access_move(const struct fs *fs, const struct caller *caller, const char *source,
                const char *destination, struct error *err);
