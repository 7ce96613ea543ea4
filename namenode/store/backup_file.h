/* A backup: every row of the store in one checksummed file. Every function blocks.
 * docs/namenode-format.md describes the format. */
#pragma once

#include "namenode/store/store.h"

struct backup_info {
    struct store_header header;
    uint64_t taken_ms;
    uint64_t size;
};

/* Writes and syncs the file at `path`. The caller sets `info->taken_ms`, and gets the rest. */
int backup_file_write(struct store *store, const char *path, struct backup_info *info,
                      struct error *err);

/* Checks the whole file, and gives its rows to `take` as batches in the journal's format. `take`
 * may be NULL. A failure can come after some batches were given. */
int backup_file_read(const char *path, struct backup_info *info,
                     int (*take)(void *context, struct slice batch, struct error *err),
                     void *context, struct error *err);
