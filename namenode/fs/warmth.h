/* Keeping a file or a tree awake for a time, ahead of a job that will read it.
 *
 * A warm file's blocks demand at least one awake copy, and the planner does the rest: it finds the
 * cheapest nodes, keeps their disks from stopping, and replaces one that fails. Classes and pools
 * are untouched. What is written or moved into a warm directory is warm, and what is moved out
 * takes the warmth along. */
#pragma once

#include "namenode/fs/inode.h"

/* When the inode stops being warm, in milliseconds since 1970; 0 if it is not warm. */
uint64_t warmth_until_ms(const struct fs *fs, const struct inode *inode);

/* Never shortens the inode's own warmth, which another job may count on. */
void warmth_extend(struct fs *fs, struct inode *inode, uint64_t until_ms);

/* Ends that of all at or below `top`, and of all that took theirs along from there. Returns how
 * many it ended. */
size_t warmth_end(struct fs *fs, const struct inode *top);

/* Call it before the inode moves into `parent`. Returns whether its demands may change. */
bool warmth_follow(struct fs *fs, const struct inode *inode, const struct inode *parent);

/* For the journal. */
void warmth_apply(struct fs *fs, const Stored__Warmth *row, bool erase);

void warmth_start(struct fs *fs);
void warmth_tick(struct fs *fs);
void warmth_free(struct fs *fs);
