/* What goes into the event log, and when the log and the record of periods are stored.
 *
 * An idle NameNode must not write. So both ride along with other records: with each change of a
 * node's state, and otherwise at most once a minute. What a crash loses of the periods is made up
 * by the ledger, from the stored states. */
#pragma once

#include "namenode/blocks/cluster.h"

/* Call it before the node's state changes to `state`, or just after it has first joined. */
void chronicle_node(struct cluster *cluster, uint32_t node, enum node_state state,
                    const char *cause);

void chronicle_disk(struct cluster *cluster, uint32_t disk, const char *state, const char *cause);

/* Call it when a node has lost its connection or made one. The second is an event only after the
 * first, so a start of the NameNode adds none. */
void chronicle_link(struct cluster *cluster, uint32_t node, const char *cause);

/* Also logs it. `node` may be NO_NODE. */
void chronicle_order(struct cluster *cluster, uint32_t node, const char *format, ...)
    PRINTF_LIKE(3);

/* Also logs it. It waits for another write, as safe mode must be had with a store that fails. */
void chronicle_safe_mode(struct cluster *cluster, const char *user, bool is_on);

void chronicle_start(struct cluster *cluster);

/* Call it before the journal's batch may be taken. */
void chronicle_ride_along(struct cluster *cluster);

void chronicle_save(struct cluster *cluster);
