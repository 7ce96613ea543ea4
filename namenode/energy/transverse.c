/* Poses the cluster as a cover problem. Only nodes that can be depended on count, so a block
 * whose awake copy is lost gets another. */
#include "namenode/energy/cover.h"
#include "namenode/energy/draft.h"

/* A later tier is woken only where no number of earlier nodes would do, and a node that the
 * operator pinned asleep only where nothing else would. */
#define WEIGHT_PER_TIER     1e3
#define WEIGHT_PINNED_SLEEP 1e30
/* Enough to break a tie in favour of the nodes that are up, so that equal answers do not churn. */
#define WEIGHT_TO_WAKE 1.001

static double weight_of(const struct node *node)
{
    double weight = node->state == NODE_ASLEEP || node->leaving ? WEIGHT_TO_WAKE : 1;
    for (int tier = 0; tier < node->tier; tier++)
        weight *= WEIGHT_PER_TIER;
    return node->pin == PIN_SLEEP ? WEIGHT_PINNED_SLEEP : weight;
}

void transverse_plan(struct draft *draft)
{
    const struct topology *topology = &draft->topology;
    uint32_t node_count = (uint32_t)topology->nodes.count;
    struct cover_problem problem;
    cover_problem_init(&problem, node_count);
    bool *chosen = must_calloc(node_count, sizeof *chosen);
    for (uint32_t id = 0; id < node_count; id++) {
        problem.weights[id] = weight_of(&topology->nodes.items[id]);
        chosen[id] = draft_keeps(draft, id);
    }
    ARRAY_EACH (edge, &draft->snapshot->edges) {
        struct copies copies = snapshot_copies(draft->snapshot, edge);
        copies = copies_where(topology, &copies, disk_is_dependable);
        uint32_t nodes[COPIES_MAX];
        uint32_t count = copies_reachable_nodes(topology, &copies, nodes);
        cover_problem_add(&problem, nodes, count, edge->demand.awake);
    }

    cover_solve(&problem, chosen);
    bool valid = cover_is_valid(&problem, chosen);
    for (uint32_t id = 0; id < node_count; id++) {
        if (chosen[id] || !valid) /* A solver that fails errs towards awake. */
            draft_keep(draft, id, AWAKE_COVER);
    }
    free(chosen);
    cover_problem_free(&problem);
}
