/* A directory of backups, named so that later ones sort later. Every function blocks. */
#pragma once

#include "common/array.h"
#include "namenode/store/backup_file.h"

struct backup_name {
    char text[40];
};

/* Such as "backup-20250301-143000.250", in UTC. */
struct backup_name backup_name_of(uint64_t taken_ms);

typedef ARRAY(char *) backup_paths;

/* Adds the paths of the directory's backups, oldest first. */
int backup_shelf_list(const char *directory, backup_paths *paths, struct error *err);
void backup_paths_free(backup_paths *paths);

/* Adds a backup, which appears whole or not at all, and then removes all but the newest `kept`.
 * `info` is as for backup_file_write(). */
int backup_shelf_add(const char *directory, uint32_t kept, struct store *store,
                     struct backup_info *info, struct error *err);
