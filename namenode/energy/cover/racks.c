#include "namenode/energy/cover/racks.h"

#include "namenode/energy/cover/distinct.h"

struct posing {
    const struct cover_problem *problem;
    struct distinct_edges distinct;
    uint32_t *on_rack; /* All 0 between edges. */
    ARRAY(uint32_t) part;
};

static bool is_allowed(const struct cover_problem *problem, uint32_t vertex)
{
    return problem->vertices[vertex].rule != COVER_FORBIDDEN;
}

static void pose_part(struct posing *posing, const struct cover_edge *edge, uint32_t rack,
                      uint32_t demand)
{
    const uint32_t *members = cover_members(posing->problem, edge);
    posing->part.count = 0;
    for (uint32_t i = 0; i < edge->size; i++) {
        if (posing->problem->vertices[members[i]].rack == rack)
            ARRAY_PUSH(&posing->part, members[i]);
    }
    distinct_add(&posing->distinct, posing->part.items, (uint32_t)posing->part.count, demand);
}

static void pose_edge(struct posing *posing, const struct cover_edge *edge)
{
    const struct cover_problem *problem = posing->problem;
    const uint32_t *members = cover_members(problem, edge);
    uint32_t allowed = 0;
    for (uint32_t i = 0; i < edge->size; i++) {
        allowed += is_allowed(problem, members[i]);
        posing->on_rack[problem->vertices[members[i]].rack] += is_allowed(problem, members[i]);
    }
    for (uint32_t i = 0; i < edge->size; i++) {
        uint32_t rack = problem->vertices[members[i]].rack;
        uint32_t elsewhere = allowed - posing->on_rack[rack];
        if (posing->on_rack[rack] > 0 && elsewhere < edge->demand)
            pose_part(posing, edge, rack, edge->demand - elsewhere);
        posing->on_rack[rack] = 0;
    }
}

void racks_pose(const struct cover_problem *problem, struct cover_problem *within,
                struct budget *budget)
{
    cover_problem_init(within, problem->vertex_count);
    for (uint32_t id = 0; id < problem->vertex_count; id++) {
        within->vertices[id] = problem->vertices[id];
        within->vertices[id].rack = 0;
    }
    struct posing posing = {
        .problem = problem,
        .distinct.problem = within,
        .on_rack = must_calloc(problem->vertex_count, sizeof(uint32_t)),
    };
    ARRAY_EACH (edge, &problem->edges)
        pose_edge(&posing, edge);
    budget->spent += problem->members.count;
    distinct_free(&posing.distinct);
    free(posing.on_rack);
    ARRAY_FREE(&posing.part);
}

void racks_rest_one(const struct cover_problem *problem, struct cover_answer *answer)
{
    struct cover_score *savings = must_calloc(problem->vertex_count, sizeof *savings);
    uint32_t best = 0;
    for (uint32_t id = 0; id < problem->vertex_count; id++) {
        const struct cover_vertex *vertex = &problem->vertices[id];
        if (answer->chosen[id] || !is_allowed(problem, id))
            continue;
        savings[vertex->rack].cost += vertex->weight;
        savings[vertex->rack].tie += vertex->tie;
        if (cover_score_compare(savings[vertex->rack], savings[best]) > 0)
            best = vertex->rack;
    }
    free(savings);
    for (uint32_t id = 0; id < problem->vertex_count; id++)
        answer->chosen[id] |= problem->vertices[id].rack != best && is_allowed(problem, id);
    answer->score = cover_score_of(problem, answer->chosen);
}
