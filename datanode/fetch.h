/* Copies one replica from other nodes onto a volume, on a worker thread. */
#pragma once

#include "datanode/store.h"

enum {
    FETCH_MAX_SOURCES = 8
};

struct fetch_order {
    struct replica replica; /* Its block, stamp and length. */
    uint64_t volume_id;
    struct address sources[FETCH_MAX_SOURCES];
    size_t source_count;
};

/* Tries the sources in turn. On success the replica has been reported stored, also if the volume
 * had it already. */
int fetch_replica(struct store *store, const struct fetch_order *order, struct interrupt *interrupt,
                  struct error *err);
