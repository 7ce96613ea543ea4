/* Where the blocks of one open file are: the NameNode's latest answer, for some of them. Safe to
 * use from several threads. */
#pragma once

#include "client/lib/client.h"
#include "client/lib/path.h"

struct locations {
    struct torpor_client *client;
    struct path path;
    struct torpor_status *file; /* As it was when opened, with all that was flushed. */
    bool was_closed;

    pthread_mutex_t lock; /* Guards the rest, and is never held during a call. */
    struct arena arena;   /* Holds `known`. */
    const Hdfs__LocatedBlocks *known;
    uint64_t asked_ms;
};

/* On failure there is nothing to free. */
int locations_open(struct locations *locations, struct torpor_client *client, const char *path,
                   struct error *err);

/* Copies into `arena` the block that holds byte `offset`, or returns NULL. The caller means to read
 * up to `end`, so nodes may be woken for that much. With `afresh`, no earlier answer will do. */
Hdfs__LocatedBlock *locations_find(struct locations *locations, uint64_t offset, uint64_t end,
                                   bool afresh, struct arena *arena, struct error *err);

void locations_free(struct locations *locations);
