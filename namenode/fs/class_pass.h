/* The pass that classifies every file: at the start, when the day changes, and on request. It walks
 * the tree twice, a slice at a time: to study the files, and then to judge them. */
#pragma once

#include "namenode/fs/fs.h"

/* One that is under way finishes first. */
void class_pass_request(struct fs *fs);

/* Call it on each tick. */
void class_pass_tick(struct fs *fs);

/* Returns whether more remains. It waits while the NameNode is read-only. */
bool class_pass_work(struct fs *fs, uint32_t effort);

/* Whether one is under way, or waits to begin. */
bool class_pass_is_pending(const struct fs *fs);

void class_pass_free(struct fs *fs);
