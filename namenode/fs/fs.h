/* The namespace. No I/O; stored fields change only by way of the journal.
 *
 *   inode.h   files and directories     namespace.h  mkdirs, delete, rename
 *   path.h    checking and resolving    writers.h    creating and filling files
 *   policy.h  inherited demands         leases.h     who holds which file open
 *                                       orphans.h    closing files whose writer has gone
 *
 * Work that grows with the size of a tree is done a slice at a time by fs_work(), so that no call
 * holds up the others. A deleted tree is first moved, in one record, to a hidden directory. */
#pragma once

#include "common/name_tree.h"
#include "namenode/blocks/cluster.h"

enum {
    LIMBO_ID = 1,
    ROOT_ID = 16385, /* As in HDFS. */
};

struct fs_settings {
    uint64_t block_size;
    uint32_t replication;
    uint64_t lease_soft_ms;
    uint64_t lease_hard_ms;
};

/* A directory whose descendants' demands are being brought up to date. */
struct policy_sweep {
    uint64_t directory_id;
    char *after; /* The last child done, or NULL. */
};

struct fs {
    struct fs_settings settings;
    struct journal *journal;
    struct cluster *cluster;
    /* For files' times. Deadlines go by the cluster's clock, which never jumps. */
    uint64_t wall_ms;

    struct id_map inodes;
    struct inode *root;
    struct inode *limbo;
    struct name_node *principals; /* Owners' and groups' names, each held once. */

    struct name_node *leases;
    struct id_map writers;
    ARRAY(struct policy_sweep) sweeps;
    bool has_availability_targets; /* Or had, since the start. */
};

/* Borrows `cluster` and its journal. */
void fs_init(struct fs *fs, const struct fs_settings *settings, struct cluster *cluster);
void fs_free(struct fs *fs);

/* Records the root directory of a new namespace. */
void fs_format(struct fs *fs, const char *superuser);

/* Does a slice of what is left over. Returns whether more remains. */
bool fs_work(struct fs *fs);
