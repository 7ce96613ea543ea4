/* Checking that a user may read all of a tree, a slice at a time, so that a large one holds up
 * nobody. How far a check has come is kept here, since a caller who kept it could skip ahead. */
#pragma once

#include "namenode/fs/access.h"

/* Goes on with the caller's check of `top`, or begins one. Returns 0 or ERR_DENIED; after 0, call
 * it again unless `*is_done`. `arena` is for scratch. */
int tree_checks_advance(struct fs *fs, const struct caller *caller, const struct inode *top,
                        bool *is_done, struct arena *arena, struct error *err);

void tree_checks_free(struct fs *fs);
