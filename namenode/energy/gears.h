/* How much of a node's rate may be used.
 *
 * A node is taken for a queue with random arrivals (M/M/1) that serves 1 MiB at a time, so at
 * utilisation u a request waits for u / (1 - u) times its own service. The gear shifts up when that
 * would reach the operator's threshold, and down when the gear below would keep it under half. */
#pragma once

#include "namenode/energy/snapshot.h"

double gears_max_wait_ms(const struct energy_settings *settings);

/* Infinite from a utilisation of 1. */
double gears_wait_ms(const struct energy_settings *settings, double utilisation);

/* The utilisation at which it shifts up, and the one below which the next gear down must be. */
double gears_utilisation_limit(const struct energy_settings *settings);
double gears_utilisation_eased(const struct energy_settings *settings);

/* How long a node that the load no longer needs stays up, in case it does again. */
uint64_t gears_settle_ms(const struct energy_settings *settings, const struct topology *topology,
                         uint32_t node);
