/* Once in some runs, the NameNode is started on old metadata: a plain copy of its directory, or a
 * restored backup. Clients stay away meanwhile. Then either the newer metadata is put back, and all
 * that was promised still holds, or the old is kept, and files changed since are written off. */
#pragma once

#include "tests/sim/storage.h"

struct host;

struct rollback {
    bool planned;
    struct image spare; /* The old metadata; while the NameNode runs on that, the newer. */
    uint64_t copied_ms;
    uint64_t copied_transaction;
    uint64_t started_ms; /* 0 until the NameNode is started on it. */
    bool is_backup;
    bool on_old; /* Until it is put aside, or kept. */
    bool kept;
    bool witnessed; /* Since its start, the NameNode has met a host that has seen newer. */
};

void rollback_plan(struct sim *sim);
void rollback_hear_hello(struct sim *sim, const struct host *host);

/* Whether the NameNode has been given proof that its metadata is old, and must delete nothing. */
bool rollback_is_evident(const struct rollback *rollback);

void rollback_free(struct rollback *rollback);
