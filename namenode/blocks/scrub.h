/* Has each disk read through its replicas now and then, to find damage while there are still good
 * copies. It wakes nobody: a disk that is due is scrubbed a slice at a time while its node is up,
 * and keeps it up until the day's budget is spent. A stored cursor carries a pass across sleeps. */
#pragma once

#include "namenode/blocks/cluster.h"

/* Call it on each tick. */
void scrub_work(struct cluster *cluster);

void scrub_answered(struct cluster *cluster, uint32_t node, const Cluster__Scrubbed *scrubbed);

/* No replica on a live disk has gone longer than this since it was written or checked. */
uint64_t scrub_oldest_unverified_ms(const struct cluster *cluster);
