/* Joules, for each node and state, beside what it would have used with no node ever asleep. They
 * are stored with the node's row, and their sum goes to periods.h. Time in which the NameNode was
 * down counts as idle. */
#pragma once

#include "namenode/blocks/cluster.h"

/* Brings the node's joules up to now. Call it before its state changes. */
void ledger_charge(struct cluster *cluster, uint32_t node);

/* Call it on each tick. */
void ledger_charge_all(struct cluster *cluster);

/* Charges all, and stores their rows. */
void ledger_save(struct cluster *cluster);

/* Each node's, if clients' load were spread over all that are live. */
double ledger_always_on_utilisation(const struct cluster *cluster);
