/* A clairvoyant: in each period it powers just the nodes that one copy of everything fills to 80%,
 * or that the load keeps 80% busy, whichever is more. It switches at once, at no cost and with no
 * limit, and any node serves any block. */
#pragma once

#include "namenode/offline/simulator/world.h"

/* The world gives the nodes, their watts and their order. */
void bound_work_out(const struct world *world, struct outcome *outcome);
