/* Looks again at the volumes that are faulty or nearly full, on the loop's thread. It has no timer,
 * and touches no other volume. */
#pragma once

#include "common/workers.h"
#include "datanode/gate.h"
#include "datanode/store.h"

/* The caller fills in the first three members, and zeroes the rest. */
struct upkeep {
    struct store *store;
    struct workers *workers;
    struct gate *gate;

    struct job job;
    bool running;
    bool retries_faults; /* In this run. */
    uint64_t last_retry_ms;
    uint64_t retry_delay_ms;
};

/* Call it with every heartbeat. */
void upkeep_tick(struct upkeep *upkeep, uint64_t now_ms);
