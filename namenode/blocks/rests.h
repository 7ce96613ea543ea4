/* Tells each disk of an awake node how far it may rest. The node itself puts it there once it has
 * been idle for a while, and any request brings it back. */
#pragma once

#include "namenode/blocks/cluster.h"

/* Call it on each tick. */
void rests_tick(struct cluster *cluster);

void rests_note_volume(struct cluster *cluster, uint32_t disk, const Cluster__Volume *reported);

/* Has the next tick tell every disk that is to rest, as when the idle times have changed. */
void rests_ask_afresh(struct cluster *cluster);

const char *disk_mode_name(enum disk_mode mode);
