/* Copies one replica from other nodes onto a volume, on a worker thread. */
#pragma once

#include "common/grant.h"
#include "datanode/store.h"

enum {
    FETCH_MAX_SOURCES = 8,
    FETCH_GRANT_MAX_BYTES = 64, /* It names no volumes. */
};

struct fetch_source {
    struct address address;
    bool sent_bad_bytes; /* Set by the fetch. */
};

struct fetch_token {
    uint8_t identifier[FETCH_GRANT_MAX_BYTES];
    size_t identifier_size;
    uint8_t password[GRANT_PASSWORD_SIZE];
};

struct fetch_sources {
    struct fetch_source items[FETCH_MAX_SOURCES];
    size_t count;
    struct fetch_token token;
    bool salvage; /* They are in quarantine, and each may have only parts of the block. */
};

/* Copies a command's token. One that is absent or malformed is left for the sources to refuse. */
void fetch_keep_token(struct fetch_token *kept, const Hdfs__Token *token);

/* Tries the sources in turn, for the block, stamp and length in `wanted`. On success the replica
 * has been reported stored, also if the volume had it already. */
int fetch_replica(struct volume *volume, const struct replica *wanted,
                  struct fetch_sources *sources, struct interrupt *interrupt, struct error *err);
