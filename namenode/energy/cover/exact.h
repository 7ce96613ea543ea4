/* Branch and bound, for kernels that are small enough to finish. */
#pragma once

#include "namenode/energy/cover/search.h"

/* Improves a valid answer. Returns whether it ran to the end before the budget reached `mark`,
 * which proves that nothing is cheaper or, with SEARCH_BETTER_TIES, better in any way. */
bool exact_improve(const struct kernel *kernel, struct cover_answer *best, enum search_aim aim,
                   struct budget *budget, double mark);
