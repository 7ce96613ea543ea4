/* Stats at a fixed rate, from a thread and a connection of their own. Each is timed from when it
 * was due and none waits for the one before, so a stall counts for every call that it delays. */
#pragma once

#include "client/cli/latencies.h"
#include "common/address.h"

enum {
    PROBE_CALLS_PER_SECOND = 1000
};

struct probe;

/* Borrows `path`. */
struct probe *probe_start(const struct address *namenode, const char *path);

/* Waits for the answers that are still due, adds them all to `latencies`, and frees the probe. */
void probe_finish(struct probe *probe, struct latencies *latencies);
