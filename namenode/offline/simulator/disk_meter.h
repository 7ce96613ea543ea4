/* Charges a simulation's two-speed disks for what each did in a step. */
#pragma once

#include "namenode/offline/simulator/world.h"

/* The size that a request is taken to have at a disk: a trace's mean, and at most a block. */
double disk_meter_request_bytes(const struct scenario *scenario);

/* Call it once clients have been served, before the step is passed. It clears the drives' counts.
 */
void disk_meter_step(struct world *world, double request_bytes, uint64_t duration_ms,
                     struct disk_account *account);
