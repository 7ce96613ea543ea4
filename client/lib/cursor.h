/* Reads a range of a file from front to back, from whichever replicas work. */
#pragma once

#include "client/lib/locations.h"
#include "common/block_reader.h"

enum {
    CURSOR_MAX_SUSPECTS = 16
};

/* A failed checksum in the current block. */
struct suspect {
    size_t node_index;
    uint64_t offset;      /* In the block. */
    struct socket socket; /* Left open, since a DataNode checks what a reader hangs up on. */
};

struct cursor {
    struct locations *locations; /* Borrowed. */
    uint64_t position;           /* In the file. */
    uint64_t pause; /* Nothing is fetched from here on. It is `end`, but after a skip. */
    uint64_t end;

    struct arena arena;                /* Holds `located`. */
    const Hdfs__LocatedBlock *located; /* The block at `position`, or NULL. */
    size_t node_index;                 /* The replica in use, or the next to try. */

    struct socket socket; /* Open while `stream` is under way. */
    struct block_reader stream;
    bool socket_has_served; /* So if it is found closed, it has merely been idle too long. */

    /* Reported only when the block is left: a report puts a replica out of reach, and its good
     * chunks may yet be needed. */
    struct suspect suspects[CURSOR_MAX_SUSPECTS];
    size_t suspect_count;
    uint64_t careful_end; /* Up to here in the file, each request is for one chunk. */
};

/* Starts with an empty range. */
void cursor_init(struct cursor *cursor, struct locations *locations);

/* The range is cut at the end of the file. */
void cursor_seek(struct cursor *cursor, uint64_t offset, uint64_t length);

/* Moves ahead within the range, and makes reads end at `pause` for now. Nodes are still woken for
 * all of the range, and what is known of the current block's replicas is kept. */
void cursor_skip(struct cursor *cursor, uint64_t offset, uint64_t pause);

/* Finds the block at the position now, rather than in the next read. */
int cursor_locate(struct cursor *cursor, struct error *err);

/* As torpor_read(). */
int cursor_read(struct cursor *cursor, void *out, size_t size, size_t *got, struct error *err);

void cursor_free(struct cursor *cursor);
