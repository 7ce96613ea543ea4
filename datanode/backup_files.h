/* Backups of the NameNode's metadata, kept unread in datanode.dir: docs/datanode-format.md. */
#pragma once

#include <limits.h>

#include "common/buffer.h"
#include "datanode/config.h"

struct backup_piece {
    const char *name;
    uint64_t offset;
    struct slice data;
    bool last;
};

/* The backup that is on its way in, or has just come. Start it zeroed. */
struct backup_intake {
    char name[NAME_MAX + 1];
    uint64_t size;
    bool published;
};

/* Adds a piece, which may be a repeat. The last one publishes the backup and removes the oldest.
 * A failure drops what had come. It blocks. */
int backup_files_add(const struct config *config, struct backup_intake *intake,
                     const struct backup_piece *piece, struct error *err);
