/* HDFS's storage policies, as names for energy policies. Nothing more is stored: the name follows
 * from the policy, however that was set.
 *
 *   HOT    the class is pinned hot, and a copy stays awake
 *   WARM   `awake` is auto
 *   COLD   `awake` is 0 */
#pragma once

#include "namenode/fs/inode.h"

/* With HDFS's ids. */
enum storage_policy {
    STORAGE_UNSET = 0,
    STORAGE_COLD = 2,
    STORAGE_WARM = 5,
    STORAGE_HOT = 7,
};

const char *storage_policy_name(enum storage_policy policy);
int storage_policy_parse(const char *name, enum storage_policy *policy, struct error *err);

/* STORAGE_UNSET unless the inode or an ancestor sets one. */
enum storage_policy storage_policy_chosen(const struct fs *fs, const struct inode *inode);

/* Never STORAGE_UNSET: the cluster's default counts too. */
enum storage_policy storage_policy_in_effect(const struct fs *fs, const struct inode *inode);

/* With STORAGE_UNSET the inode inherits again. A pinned season or tide stays as it is. */
void storage_policy_set(struct fs *fs, struct inode *inode, enum storage_policy policy);
