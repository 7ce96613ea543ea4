/* Replication from an availability target, after section 3.3.1 of E2GSM: the fewest copies for
 * which 1 - prod(p) reaches the target, where p is the chance that a holder has failed. Copies
 * move, so the nodes that count are the least reliable ones, and the answer holds wherever they
 * lie. */
#pragma once

#include "namenode/energy/topology.h"

/* `all_failed[n]` is the chance that every holder of n copies has failed, at worst. */
struct risks {
    double all_failed[REPLICATION_MAX + 1];
};

/* `unavailability` is for nodes that give none of their own, and for those yet to join. */
struct risks availability_risks(const struct topology *topology, double unavailability);

/* REPLICATION_MAX if even that falls short. */
uint32_t availability_replication(const struct risks *risks, double target);
