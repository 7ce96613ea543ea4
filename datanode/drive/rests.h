/* The rests of all of a node's volumes, in the order of its settings. */
#pragma once

#include "datanode/drive/rest.h"

struct rests {
    struct inrush inrush;
    size_t count;
    struct rest items[];
};

struct rests *rests_create(const struct config *config);

/* The caller destroys them, also after a failure. */
int rests_start(struct rests *rests, struct error *err);

/* No drive is opened, or sent anything, before the first call. */
void rests_take_control(struct rests *rests, bool dry_run);

/* Has each drive given back to its own timers, and frees whoever waits for one. */
void rests_stop(struct rests *rests);

/* Stops them too, and blocks for a few seconds at most. If a drive hangs for longer, the memory is
 * left to its thread, and the process should end. */
void rests_destroy(struct rests *rests);
