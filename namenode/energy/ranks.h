/* The order in which nodes wake. */
#pragma once

#include "namenode/energy/topology.h"

/* Gives the `count` members the ranks from 1 up, and returns them in that order. The caller frees
 * the array. A node that holds data keeps its rank if it can. */
uint32_t *ranks_assign(struct topology *topology, uint32_t count);
