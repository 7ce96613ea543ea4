/* Costs that no valid answer goes below. */
#pragma once

#include "namenode/energy/cover/kernel.h"

/* Theorem 2 of the variable K-coverage paper: the chosen vertices' degrees add up to at least all
 * the demands. It takes one pass, and so suits any size. */
int64_t bound_by_degrees(const struct cover_problem *problem, struct budget *budget);

/* The Lagrangian bound, raised by subgradient steps until the budget reaches `mark`. At best it
 * equals the linear relaxation. `known_cost` is that of any valid answer. */
int64_t bound_by_prices(const struct kernel *kernel, int64_t known_cost, struct budget *budget,
                        double mark);
