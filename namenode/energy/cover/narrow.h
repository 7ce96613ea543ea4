/* A reduction that keeps the least cost, but may lose the best ties: a vertex is forbidden when
 * another, that weighs no more, could stand in for it in every edge. */
#pragma once

#include "namenode/energy/cover/kernel.h"

/* Gives `narrow`, which the caller frees, what is left of `kernel` once nothing more can be
 * forbidden or the budget reaches `mark`. Returns false, with nothing to free, if nothing was. */
bool narrow_kernel(struct kernel *narrow, const struct kernel *kernel, struct budget *budget,
                   double mark);
