/* Copies one replica from other nodes onto a volume, on a worker thread. */
#pragma once

#include "datanode/store.h"

enum {
    FETCH_MAX_SOURCES = 8
};

struct fetch_source {
    struct address address;
    bool sent_bad_bytes; /* Set by the fetch. */
};

struct fetch_sources {
    struct fetch_source items[FETCH_MAX_SOURCES];
    size_t count;
    bool salvage; /* They are in quarantine, and each may have only parts of the block. */
};

/* Tries the sources in turn, for the block, stamp and length in `wanted`. On success the replica
 * has been reported stored, also if the volume had it already. */
int fetch_replica(struct volume *volume, const struct replica *wanted,
                  struct fetch_sources *sources, struct interrupt *interrupt, struct error *err);
