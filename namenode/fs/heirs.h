/* To its users, a file that is replaced under the same name is still the same file. So for some
 * minutes after a file is deleted, one that takes its name takes its history and class too. That
 * covers an overwrite, a rename onto it, and the delete and rename of `hdfs dfs -put -f`.
 *
 * A cold file leaves nothing: what was just written starts as new. Bequests are not stored. */
#pragma once

#include "namenode/fs/inode.h"

/* Call it before the file leaves its directory. */
void heirs_bequeath(struct fs *fs, const struct inode *file);

/* Call it once the file has its name. It keeps its own history if that has more reads. */
void heirs_claim(struct fs *fs, struct inode *file);

void heirs_free(struct fs *fs);
