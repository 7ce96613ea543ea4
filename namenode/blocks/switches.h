/* Taking a node past standby, and bringing it back, by its power driver.
 *
 *     awake -> standby -> preparing -> going down -> down -> switched on -> it connects
 *                         its hooks    recorded              under the inrush limit,
 *                         may refuse   first                 until it does
 *
 * All along its state is asleep, or waking. From `going down` its `off` is set, and it is not
 * expected to have a connection. A node that should have one and has not is also switched on,
 * before it is given up for dead. */
#pragma once

#include "namenode/blocks/cluster.h"

/* Reads the node's driver afresh. A failure becomes its trouble, and leaves it with no driver
 * unless it is off. */
void switches_load(struct cluster *cluster, uint32_t node);

/* Takes every step that is due. Call it on each tick. */
void switches_work(struct cluster *cluster);

void switches_note_result(struct cluster *cluster, uint32_t node, enum switch_action action,
                          const struct switch_result *result);
void switches_note_prepared(struct cluster *cluster, uint32_t node,
                            const Cluster__PowerDownReady *report);

/* Call it before the node's state follows from the Hello. */
void switches_note_hello(struct cluster *cluster, uint32_t node, const Cluster__Hello *hello);

/* Whether its driver is trying to bring back a node that fell silent, and may yet. */
bool switches_is_reviving(const struct cluster *cluster, uint32_t node);

/* Tries again, even if it is dead. */
void switches_revive(struct cluster *cluster, uint32_t node);

/* Why it may not go past standby, tested or not; or NULL. */
const char *switches_obstacle(const struct cluster *cluster, uint32_t node);

static inline bool switches_is_proven(const struct node_switch *power)
{
    return power->traits.fingerprint != 0 && power->traits.fingerprint == power->proven_fingerprint;
}

/* Whether any node is late in coming back, and may yet. */
bool switches_any_overdue(const struct cluster *cluster);
