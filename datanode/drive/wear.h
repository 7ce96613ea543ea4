/* A day's wear on one drive, and its file in datanode.dir: docs/datanode-format.md. */
#pragma once

#include <stdint.h>

#include "common/error.h"

struct wear {
    uint32_t day;      /* Since 1970, in UTC. */
    uint32_t spin_ups; /* Each is counted at the stop that makes it necessary. */
    uint32_t parks;
    uint32_t outside_wakes;
};

/* The counts as they stand at this time. A clock that steps back over midnight keeps them. */
struct wear wear_at(struct wear wear, uint64_t wall_ms);

/* Both block. Without a file there is no wear; a damaged or newer one is an error. */
int wear_load(const char *directory, uint64_t volume_id, struct wear *wear, struct error *err);
int wear_save(const char *directory, uint64_t volume_id, const struct wear *wear,
              struct error *err);
