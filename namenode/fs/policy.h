/* How many copies a file has and how many of them are awake. Each value comes from the file itself
 * or from its nearest ancestor that sets it, so a change to a directory reaches all below it. */
#pragma once

#include "namenode/fs/inode.h"

enum {
    /* What a file may ask for, as in HDFS. It gets at most REPLICATION_MAX. */
    REPLICATION_ASKED_MAX = 512
};

struct policy {
    uint32_t replication;
    uint32_t awake; /* At most the replication. */
    bool awake_auto;
    double availability; /* The target from which the replication follows, or 0. */
    /* The inode that sets each, or NULL for the default. */
    const struct inode *replication_from;
    const struct inode *awake_from;
};

struct policy policy_of(const struct fs *fs, const struct inode *inode);
struct demand policy_demand(const struct fs *fs, const struct inode *file);

int policy_check_replication(uint64_t replication, struct error *err);

/* Sets the inode's own values, either of which may be "inherited". */
void policy_set(struct fs *fs, struct inode *inode, uint32_t replication, int32_t awake);

/* With 0 it has none of its own. A target and a replication each replace the other. */
void policy_set_availability(struct fs *fs, struct inode *inode, double target);

/* Call it after the inode's policy may have changed. A directory's files follow by policy_sweep().
 */
void policy_refresh(struct fs *fs, struct inode *inode);

/* Returns whether more remains. */
bool policy_sweep(struct fs *fs, uint32_t effort);
