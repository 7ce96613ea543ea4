/* The namespace. No I/O; stored fields change only by way of the journal.
 *
 *   inode.h   files and directories     namespace.h  mkdirs, delete, rename
 *   path.h    checking and resolving    writers.h    creating and filling files
 *   policy.h  inherited demands         leases.h     who holds which file open
 *   usages.h  when files were read      orphans.h    closing files whose writer has gone
 *   classes.h what follows from that    class_pass.h classifying all files each day
 *   imports.h history from a log        class_pools.h  which pool, and which pools rest
 *   heirs.h   files that replace others  pins.h       classes as operators write them
 *   access.h  who may do what           accounts.h   users' groups
 *   edits.h   append, truncate, concat  attributes.h extended attributes
 *   answers.h the retry cache           user_trash.h emptying users' trash
 *   tokens.h  users' tokens             storage_policy.h  HDFS's names for policies
 *   warmth.h  trees kept awake for a time  tree_checks.h  the right to read a large tree
 *   traits.h  what inodes share         totals.h     what a directory holds in all
 *
 * Work that grows with the size of a tree is done a slice at a time by fs_work(), so that no call
 * holds up the others. A deleted tree is first moved, in one record, to a hidden directory. */
#pragma once

#include "common/arena.h"
#include "common/name_tree.h"
#include "namenode/blocks/cluster.h"
#include "namenode/energy/classify/classifier.h"
#include "namenode/fs/accounts.h"

enum {
    LIMBO_ID = 1,
    ROOT_ID = 16385, /* As in HDFS. */
};

/* The default for `user_wakes`, which grows with the cluster. */
#define USER_WAKES_BY_SIZE UINT32_MAX

struct fs_settings {
    uint64_t block_size;
    uint32_t replication;
    int32_t awake;       /* Where no directory sets it: a count, or AWAKE_AUTO. */
    uint32_t user_wakes; /* In each period; or 0 for no limit. */
    uint64_t user_wake_period_ms;
    bool checks_permissions; /* Otherwise everybody is a superuser. */
    char *superuser;
    char *supergroup;
    uint64_t lease_soft_ms;
    uint64_t lease_hard_ms;
    uint64_t trash_interval_ms; /* 0: the cluster has no trash for users. */
    struct classifier_options classify;
    /* How long before its season, and before its part of the week, a pool stops resting. */
    uint64_t season_lead_ms;
    uint64_t tide_lead_ms;
};

/* A directory whose descendants' demands are being brought up to date. */
struct policy_sweep {
    uint64_t directory_id;
    char *after; /* The last child done, or NULL. */
};

struct usages {
    bool has_first_day;
    int32_t first_day; /* Stored. Before it, no reads were recorded. */
    ARRAY(uint64_t) unsaved_ids;
    uint64_t unsaved_since_ms;
    bool is_saving;
};

struct classes {
    struct classifier *classifier;
    bool is_trained;
    uint64_t break_even_ms[2]; /* For data that needs an awake copy, and for data that does not. */
    struct arena facts_arena;
};

struct class_pass {
    bool is_wanted;
    enum {
        PASS_IDLE,
        PASS_STUDYING,
        PASS_TRAINING,
        PASS_JUDGING,
    } stage;
    int32_t day;       /* On which the last one began. */
    const char *after; /* The last path done, static or in `arena`. */
    struct arena arena;
};

/* As its row has it. */
struct import {
    uint64_t id;
    uint64_t directory_id;
    uint64_t first_ms;
    uint64_t last_ms;
};

struct warmths {
    struct id_map by_inode;
    uint64_t next_end_ms; /* None ends earlier. */
};

struct wake_budgets {
    struct id_map debtors;
    ARRAY(uint64_t) sponsors; /* The debtors whose changes no plan has seen yet. */
    uint64_t changed_ms;
    uint64_t cycle_count; /* The cluster's, when they were last looked at. */
    uint64_t cover_wake_count;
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
    struct id_map traits;
    struct shared_traits *latest_traits; /* Or NULL. The next are likely to be the same. */
    struct accounts accounts;
    struct id_map tokens;
    struct id_map attributes; /* By inode. */
    struct id_map answers;
    struct list answers_by_age;
    uint64_t trash_tended_ms;

    struct name_node *leases;
    struct id_map writers;
    ARRAY(struct policy_sweep) sweeps;
    struct id_map
        availability_setters; /* Inodes whose replication follows a target of their own. */

    struct usages usages;
    struct classes classes;
    struct class_pass pass;
    ARRAY(struct import) imports;
    struct warmths warmths;
    struct wake_budgets wake_budgets;
    struct tree_check *tree_checks; /* NULL until the first. */
    struct bequest *bequests;       /* NULL until the first. */
};

/* Borrows `cluster` and its journal. */
void fs_init(struct fs *fs, const struct fs_settings *settings, struct cluster *cluster);
void fs_free(struct fs *fs);

/* Records the root directory of a new namespace. */
void fs_format(struct fs *fs, const char *superuser);

/* Applies a record, if it is of one of the namespace's kinds. */
bool fs_apply(struct fs *fs, const Stored__Record *record);

/* Call it once the stored records are applied and the cluster is started. */
void fs_start(struct fs *fs);

/* Acts on the calendar. Ticks may be minutes apart. */
void fs_tick(struct fs *fs);

static inline int32_t fs_today(const struct fs *fs)
{
    return calendar_day(&fs->settings.classify.calendar, fs->wall_ms);
}

static inline bool fs_is_read_only(const struct fs *fs)
{
    return cluster_is_read_only(fs->cluster);
}

/* Does a slice of what is left over. Returns whether more can be done at once. */
bool fs_work(struct fs *fs);
