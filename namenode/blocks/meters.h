/* Watts that a node's driver has measured. A fresh reading stands in the model's place. Readings
 * also teach the model what the node draws when idle and when off, for the cover and for the
 * baseline. */
#pragma once

#include "namenode/blocks/cluster.h"

/* The interval may have been shortened. A meter that fails keeps its pause. */
void meters_follow_interval(struct cluster *cluster);

/* Also lets a reading lapse that has not been renewed. */
bool meters_is_due(struct cluster *cluster, uint32_t node);

void meters_note_result(struct cluster *cluster, uint32_t node, const struct switch_result *result);

/* The node's state has changed, so its reading no longer holds. */
void meters_forget(struct cluster *cluster, uint32_t node);
