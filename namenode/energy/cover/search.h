/* Row-weighting local search, after Gao, Yao, Weise and Li, with weights and demands.
 *
 * It keeps a choice that is cheaper than the best answer, and so leaves some edges short. Each step
 * drops the vertex that is missed least and adds the one that helps a short edge most. Edges that
 * stay short grow heavier, until the search is driven to meet them in some new way. */
#pragma once

#include "namenode/energy/cover/kernel.h"

enum search_aim {
    SEARCH_CHEAPER,
    SEARCH_BETTER_TIES, /* It wanders among answers of the best cost, drawn to low ties. */
};

/* Makes any choice into an answer to the kernel: it adds until every edge is met, and then drops
 * what it can. */
void search_mend(const struct kernel *kernel, struct cover_answer *answer, struct budget *budget);

/* Improves a valid answer until the budget reaches `mark`, or the cost its lower bound. */
void search_improve(const struct kernel *kernel, struct cover_answer *best, enum search_aim aim,
                    struct budget *budget, double mark);
