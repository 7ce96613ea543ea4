/* The two ends of the energy cycle. Between them plan() runs on another thread, so by the time a
 * plan comes back the cluster may have changed, and ruling.h checks each sleep again. */
#pragma once

#include "namenode/blocks/cluster.h"

/* The time, which is not all that it takes. */
uint64_t cycle_due_ms(const struct cluster *cluster);
bool cycle_is_due(const struct cluster *cluster);

/* Blocks that are written from now on are the new data. */
void cycle_begin_rotation(struct cluster *cluster);

/* The caller frees the snapshot with snapshot_free(). */
struct snapshot cycle_begin(struct cluster *cluster);

/* The same snapshot, but no cycle begins. */
struct snapshot cycle_peek(struct cluster *cluster);

/* Sets the tiers, wakes what the plan wants, and puts to sleep what can be spared right now. */
void cycle_enact(struct cluster *cluster, const struct plan *plan);
