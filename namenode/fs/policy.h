/* How many copies a file has and how many of them are awake, and its pin. Each value comes from the
 * file itself or from its nearest ancestor that sets it, so a change to a directory reaches all
 * below it. */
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

/* The nearest pin holds whole. If `from` is not NULL, it gets the inode that sets it, or NULL. */
struct class_pin policy_pin(const struct inode *inode, const struct inode **from);

static inline bool pin_fixes_any(struct class_pin pin)
{
    return pin.has_temperature || pin.has_season || pin.has_tide;
}

int policy_check_replication(uint64_t replication, struct error *err);

/* Reads a count, or "auto" as AWAKE_AUTO. `name` is the setting's, for the error. */
int policy_parse_awake(const char *name, const char *text, int32_t *awake, struct error *err);

/* Sets the inode's own values, either of which may be "inherited". */
void policy_set(struct fs *fs, struct inode *inode, uint32_t replication, int32_t awake);

/* With 0 it has none of its own. A target and a replication each replace the other. */
void policy_set_availability(struct fs *fs, struct inode *inode, double target);

/* With NULL it has none of its own. One that fixes nothing shields it from its directory's. */
void policy_set_pin(struct fs *fs, struct inode *inode, const struct class_pin *pin);

/* Gives each of the file's blocks policy_demand(). */
void policy_update_blocks(struct fs *fs, const struct inode *file);

/* Call it after the inode's policy may have changed. A directory's files follow by policy_sweep().
 */
void policy_refresh(struct fs *fs, struct inode *inode);

/* Returns whether more remains. */
bool policy_sweep(struct fs *fs, uint32_t effort);
