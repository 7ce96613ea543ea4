/* Closing a block whose writer has gone, or that is being truncated.
 *
 * Every node of the pipeline is told to stop taking data and to say what it has. A length is chosen
 * that holds all that the writer was promised, and the nodes that have that much cut their replicas
 * to it under a new stamp. Nothing is stored until the block closes, so an attempt that stalls, or
 * is cut short by a restart, is simply made again under a newer stamp. */
#pragma once

#include "namenode/blocks/hypergraph.h"

/* Takes the open block a step further. Returns whether it is now closed, or erased for being
 * empty. It stays open for as long as the nodes that may have its data are all away. */
bool recovery_advance(struct cluster *cluster, struct block *block);

void recovery_examined(struct cluster *cluster, uint32_t node, const Cluster__Examined *examined);
