/* Reads from a log on their way to the NameNode, summed by path and day. Memory is bounded. */
#pragma once

#include "client/cli/remote.h"
#include "common/id_map.h"

enum {
    /* Beyond so many, paths that were not found are no longer told apart. */
    IMPORT_MISSING_MAX = 1000000
};

/* Fill in `client` and the fixed fields of `request`; the rest starts zeroed. */
struct import_batch {
    struct torpor_client *client;
    Op__ImportBatch request; /* Its span must cover every read that has been added. */

    struct id_map sums; /* In `arena`, by the hash of their path and day. */
    ARRAY(Op__DayReads *) reads;
    struct arena arena;
    size_t path_bytes;

    /* From the NameNode's answers so far. */
    uint64_t counted_reads;
    uint64_t missing_reads;
    struct id_map missing_paths; /* Their hashes alone. */
    char *first_missing_path;
};

/* Copies `path`. It may send what it has; if that fails, it reports so and returns false. */
bool import_batch_add(struct import_batch *batch, const char *path, int32_t day);

/* Sends the rest, and has the files classified. */
bool import_batch_finish(struct import_batch *batch);

void import_batch_free(struct import_batch *batch);
