/* The NameNode's side of writing one file: creating it, getting its blocks, and closing it. */
#pragma once

#include "client/lib/path.h"
#include "client/lib/pipeline.h"

enum {
    OPEN_FILE_MAX_EXCLUDED = 16
};

/* Start it zeroed, but for `client` and `path`. */
struct open_file {
    struct torpor_client *client; /* Borrowed. */
    struct path path;
    uint64_t id;
    uint64_t block_size;

    struct arena arena; /* Holds `last`. */
    /* The newest block, or NULL. Its writer sets the length once it is finished. */
    Hdfs__LocatedBlock *last;

    /* Nodes that lately failed to join a pipeline. */
    struct arena excluded_arena;
    Hdfs__NodeInfo *excluded[OPEN_FILE_MAX_EXCLUDED];
    size_t excluded_count;
    uint64_t excluded_ms;
};

/* Flags: TORPOR_PARENTS and TORPOR_OVERWRITE. */
int open_file_create(struct open_file *file, uint32_t flags,
                     const struct torpor_write_options *options, struct error *err);

/* Adds a block, and opens `pipeline` for it on nodes that work. May wait for nodes to wake. */
int open_file_add_block(struct open_file *file, struct pipeline *pipeline, struct error *err);

int open_file_complete(struct open_file *file, struct error *err);

void open_file_free(struct open_file *file);
