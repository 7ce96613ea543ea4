/* A plan in the making, as the planner's stages pass it along. */
#pragma once

#include "namenode/energy/plan.h"

struct draft {
    const struct snapshot *snapshot;
    /* The cluster as it will be: with the new tiers, and with the moves that are planned counted
     * as incoming. */
    struct topology topology;
    struct node_plan *nodes;
    struct random random;
    struct plan *plan; /* For its totals. */
};

static inline bool draft_keeps(const struct draft *draft, uint32_t node)
{
    return draft->nodes[node].reason != AWAKE_NO_REASON;
}

/* A node keeps the first reason that it is given. */
static inline void draft_keep(struct draft *draft, uint32_t node, enum awake_reason reason)
{
    if (!draft_keeps(draft, node))
        draft->nodes[node].reason = reason;
}

/* The stages, each in the file of its name. */

/* Keeps enough nodes with room, on two racks, for a write to need no wake. */
void floor_plan(struct draft *draft);

/* Keeps the nodes that give every block its awake copies, and those whose turn it is. */
void transverse_plan(struct draft *draft);

/* Keeps the nodes that the load needs beyond those, now and as forecast. */
void shift_plan(struct draft *draft);

/* Keeps the nodes that repairs and urgent moves need, and those that other moves need once they are
 * due. */
void chores_plan(struct draft *draft);
