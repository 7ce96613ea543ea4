/* Clients' load: measured from heartbeats, smoothed, and forecast a period ahead. */
#pragma once

#include "namenode/blocks/hypergraph.h"

void load_init(struct cluster *cluster);
void load_free(struct cluster *cluster);

/* For the journal. */
void load_apply(struct cluster *cluster, const Stored__Forecast *row);

/* Returns the time that it covers. */
uint64_t load_note_heartbeat(struct cluster *cluster, uint32_t node,
                             const Cluster__Heartbeat *heartbeat);
void load_note_read(struct cluster *cluster, uint32_t node, const struct block *block,
                    uint64_t bytes);

/* A reader has been told where to find this much. */
void load_note_asked(struct cluster *cluster, double bytes);

/* Calls for a plan at once if the nodes that serve are falling behind. */
void load_tick(struct cluster *cluster);

/* With a fresh forecast. */
struct load_outlook load_outlook(struct cluster *cluster);
