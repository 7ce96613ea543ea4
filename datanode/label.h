/* The label that makes a directory a volume of one cluster. Without it, a mount point whose disk
 * is absent would pass for an empty disk. Every function blocks. */
#pragma once

#include "common/settings.h"

/* Reads the volume's id, which is never 0. An error names the volume, the cause and the fix. */
int label_check(const char *volume_path, const char *cluster_id, uint64_t *volume_id,
                struct error *err);

/* Whether the label is still there, and its path still leads to the directory `root_fd`. It reads
 * nothing and needs no descriptor, so it is cheap enough for every request. */
int label_check_in_place(const char *volume_path, int root_fd, struct error *err);

/* Gives a checked label of an older format the present one, which older Torpors then refuse. */
int label_upgrade(const char *volume_path, struct error *err);

/* Labels the volumes that are missing or empty, and leaves alone those of this cluster. If there
 * is any other among them, it changes nothing. */
int label_format(const setting_paths *volume_paths, const char *cluster_id, struct error *err);
