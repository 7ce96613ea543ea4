/* Files whose writer has gone. The NameNode takes over the lease, under a name that no client may
 * use, recovers the last block and closes the file. */
#pragma once

#include "namenode/fs/inode.h"

#define ORPHANS_HOLDER "the NameNode's lease recovery"

/* Takes an open file from its writer. It is closed at once, or by a later orphans_work(). */
void orphans_adopt(struct fs *fs, struct inode *file);

bool orphans_is_adopted(const struct fs *fs, const struct inode *file);

/* For a client that wants an open file: it is adopted if its lease is past the soft limit. Returns
 * 0 if the file is closed, and otherwise why it cannot be had yet. */
int orphans_claim(struct fs *fs, struct inode *file, const char *path, struct error *err);

/* Adopts files whose leases are past the hard limit, and closes those that it can. Call it on each
 * tick, and when the cluster has news of a recovery. */
void orphans_work(struct fs *fs);
