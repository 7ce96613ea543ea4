/* Takes the pieces of a backup one at a time and answers them, on the loop's thread. A backup never
 * wakes the node. */
#pragma once

#include "common/workers.h"
#include "datanode/backup_files.h"
#include "datanode/gate.h"
#include "datanode/link.h"

/* The caller fills in the first four members, and zeroes the rest. */
struct backups {
    const struct config *config;
    struct workers *workers;
    struct gate *gate;
    struct link *link;

    struct backup_intake intake;
    struct job job;
    bool writing;
    struct backup_piece piece; /* While writing. Its name and data are ours. */
    int rv;
    struct error err;
};

void backups_add(struct backups *backups, const Cluster__BackupPiece *piece);
