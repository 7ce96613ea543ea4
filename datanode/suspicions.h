/* Checks what was sent to readers that did not say that it was good, on the loop's thread. Not
 * every client reports a bad checksum: some just hang up.
 *
 * One check runs at a time, mostly on the page cache. None wakes the node. */
#pragma once

#include "common/workers.h"
#include "datanode/gate.h"
#include "datanode/store.h"

enum {
    SUSPICIONS_MAX = 256
};

/* A range of a replica. An empty one still has the files opened. */
struct suspicion {
    uint64_t volume_id; /* 0 if there is nothing to check. */
    struct replica replica;
    uint64_t offset;
    uint64_t end;
};

struct suspicions {
    struct store *store;
    struct workers *workers;
    struct gate *gate;

    struct suspicion ring[SUSPICIONS_MAX]; /* The first is being checked. */
    size_t start;
    size_t count;
    struct job job;
};

/* The caller fills in the first three members, and zeroes the rest. Unless the reader `complained`,
 * only as much of the range's end is checked as can have been on its way. When the ring is full
 * the suspicion is dropped: the next reader, or the scrubber, will meet the same bytes. */
void suspicions_add(struct suspicions *suspicions, const struct suspicion *sent, bool complained);
