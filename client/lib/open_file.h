/* The NameNode's side of writing one file: creating or reopening, syncing, closing and renaming it.
 */
#pragma once

#include "client/lib/client.h"
#include "client/lib/path.h"

/* Start it zeroed, but for `client` and `path`. */
struct open_file {
    struct torpor_client *client; /* Borrowed. */
    struct path path;
    uint64_t id;
    uint64_t block_size;
    uint32_t replication;

    struct arena arena;    /* Holds the next two, and is emptied for each block. */
    Hdfs__Block *previous; /* The one before `last`, or NULL. */
    /* The newest block, with the nodes of its pipeline, or NULL. Its writer sets the length. */
    Hdfs__LocatedBlock *last;
};

/* The shortest pipeline that is worth going on with, rather than asking for more nodes. */
static inline size_t open_file_enough_nodes(const struct open_file *file)
{
    return file->replication >= 2 ? 2 : 1;
}

/* After a refusal by the NameNode: if it means that the file is no longer this writer's, makes
 * `err` say so. Returns the error's code. */
int open_file_explain(struct error *err);

/* Flags: TORPOR_PARENTS and TORPOR_OVERWRITE; and TORPOR_ATOMIC if nobody else knows the path,
 * which makes it possible to settle a create that goes unanswered. A failure that leaves `id` set
 * has left an empty file. */
int open_file_create(struct open_file *file, uint32_t flags,
                     const struct torpor_write_options *options, struct error *err);

/* Takes the lease on a closed file, and sets `last` if that block has room. May wait for its nodes
 * to wake, and for the recovery of a file whose writer has died. */
int open_file_append(struct open_file *file, struct error *err);

/* Records the last block's length so far, which readers then see and a recovery keeps. */
int open_file_sync(struct open_file *file, struct error *err);

/* May wait until the last block has enough copies. */
int open_file_complete(struct open_file *file, struct error *err);

/* Moves the closed file to `target`. */
int open_file_rename(struct open_file *file, const struct path *target, bool overwrite,
                     struct error *err);

void open_file_free(struct open_file *file);
