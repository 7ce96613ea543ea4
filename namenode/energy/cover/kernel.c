#include "namenode/energy/cover/kernel.h"

#include "namenode/energy/cover/distinct.h"

/* Looking for dominated edges is optional, and gets this share of what is left. */
#define DOMINANCE_SHARE 0.05

/* Forcing */

/* Gives `left` the free part of each edge that still wants something. An edge that wants all of
 * that part forces it instead. Forcing takes as much from a demand as from a size, so it can make
 * no further edge tight. */
static bool take_remainders(struct cover_problem *left, const struct cover_problem *problem,
                            uint8_t *rules, size_t member_limit)
{
    struct distinct_edges distinct = {.problem = left};
    ARRAY(uint32_t) free_part = {0};
    ARRAY_EACH (edge, &problem->edges) {
        const uint32_t *members = cover_members(problem, edge);
        uint32_t forced = 0;
        for (uint32_t i = 0; i < edge->size; i++)
            forced += rules[members[i]] == COVER_FORCED;
        if (forced >= edge->demand)
            continue;

        free_part.count = 0;
        for (uint32_t i = 0; i < edge->size; i++) {
            if (rules[members[i]] == COVER_FREE)
                ARRAY_PUSH(&free_part, members[i]);
        }
        if (edge->demand - forced < free_part.count) {
            distinct_add(&distinct, free_part.items, (uint32_t)free_part.count,
                         edge->demand - forced);
        } else {
            ARRAY_EACH (vertex, &free_part)
                rules[*vertex] = COVER_FORCED;
        }
        if (left->members.count > member_limit)
            break;
    }
    ARRAY_FREE(&free_part);
    distinct_free(&distinct);
    return left->members.count <= member_limit;
}

/* Indexing */

static void index_edges(struct kernel *kernel)
{
    const struct cover_problem *problem = &kernel->problem;
    free(kernel->edges_start);
    free(kernel->edges_of);
    kernel->active.count = 0;
    /* Each start is first counted up to its vertex's end, and then back down as it is filled. */
    uint32_t *start = must_calloc((size_t)problem->vertex_count + 1, sizeof *start);
    ARRAY_EACH (vertex, &problem->members)
        start[*vertex]++;
    for (uint32_t vertex = 0; vertex < problem->vertex_count; vertex++) {
        if (start[vertex] > (vertex > 0 ? start[vertex - 1] : 0))
            ARRAY_PUSH(&kernel->active, vertex);
        start[vertex + 1] += start[vertex];
    }

    kernel->edges_start = start;
    kernel->edges_of = must_calloc(problem->members.count, sizeof *kernel->edges_of);
    for (uint32_t id = (uint32_t)problem->edges.count; id-- > 0;) {
        const struct cover_edge *edge = &problem->edges.items[id];
        for (uint32_t i = 0; i < edge->size; i++)
            kernel->edges_of[--start[cover_members(problem, edge)[i]]] = id;
    }
}

/* Dominance */

/* Whether meeting `edge` is sure to meet `other`. The members of both are in order. */
static bool dominates(const struct cover_problem *problem, const struct cover_edge *edge,
                      const struct cover_edge *other)
{
    const uint32_t *theirs = cover_members(problem, other);
    int sure = edge->demand;
    for (uint32_t i = 0, at = 0; i < edge->size && sure >= other->demand; i++) {
        uint32_t vertex = cover_members(problem, edge)[i];
        while (at < other->size && theirs[at] < vertex)
            at++;
        sure -= at == other->size || theirs[at] != vertex;
    }
    return sure >= other->demand;
}

/* Clears the demands of those that it dominates. It looks only among the edges of its rarest
 * vertex, which finds every superset and some more. */
static uint64_t strike_dominated(struct kernel *kernel, const struct cover_edge *edge)
{
    const uint32_t *members = cover_members(&kernel->problem, edge);
    uint32_t rarest = members[0];
    for (uint32_t i = 1; i < edge->size; i++) {
        if (kernel_degree(kernel, members[i]) < kernel_degree(kernel, rarest))
            rarest = members[i];
    }
    for (uint32_t i = 0; i < kernel_degree(kernel, rarest); i++) {
        struct cover_edge *other = &kernel->problem.edges.items[kernel_edges(kernel, rarest)[i]];
        bool could_be = other->size > edge->size || other->demand < edge->demand;
        if (could_be && other->demand > 0 && dominates(&kernel->problem, edge, other))
            other->demand = 0;
    }
    return (uint64_t)kernel_degree(kernel, rarest) * 2;
}

static bool is_uniform(const struct cover_problem *problem)
{
    ARRAY_EACH (edge, &problem->edges) {
        if (edge->size != problem->edges.items->size ||
            edge->demand != problem->edges.items->demand)
            return false;
    }
    return true;
}

static void drop_dominated(struct kernel *kernel, struct budget *budget)
{
    struct cover_problem *problem = &kernel->problem;
    double mark = budget_mark(budget, DOMINANCE_SHARE);
    for (size_t id = 0; id < problem->edges.count && budget_used(budget) < mark; id++) {
        if (problem->edges.items[id].demand > 0)
            budget->spent += strike_dominated(kernel, &problem->edges.items[id]);
    }

    /* Adding skips those with no demand, and never overtakes the reading. */
    size_t edge_count = problem->edges.count;
    problem->edges.count = 0;
    problem->members.count = 0;
    for (size_t id = 0; id < edge_count; id++) {
        struct cover_edge edge = problem->edges.items[id];
        cover_problem_add(problem, cover_members(problem, &edge), edge.size, edge.demand);
    }
    index_edges(kernel);
}

bool kernel_build(struct kernel *kernel, const struct cover_problem *problem, const uint8_t *rules,
                  size_t member_limit, struct budget *budget)
{
    uint8_t *tightened = must_memdup(rules, problem->vertex_count);
    struct cover_problem draft = {0};
    bool fits = take_remainders(&draft, problem, tightened, member_limit);
    budget->spent += fits ? problem->edges.count + 4 * draft.members.count : member_limit;
    if (fits) {
        /* Again, as edges that came before a tight one have yet to lose its vertices. */
        *kernel = (struct kernel){0};
        cover_problem_init(&kernel->problem, problem->vertex_count);
        (void)take_remainders(&kernel->problem, &draft, tightened, SIZE_MAX);
        for (uint32_t vertex = 0; vertex < problem->vertex_count; vertex++) {
            kernel->problem.vertices[vertex] = problem->vertices[vertex];
            kernel->problem.vertices[vertex].rule = (enum cover_rule)tightened[vertex];
        }
        index_edges(kernel);
        if (!is_uniform(&kernel->problem))
            drop_dominated(kernel, budget);
    }
    cover_problem_free(&draft);
    free(tightened);
    return fits;
}

uint8_t *kernel_rules_of(const struct cover_problem *problem)
{
    uint8_t *rules = must_calloc(problem->vertex_count, 1);
    for (uint32_t id = 0; id < problem->vertex_count; id++)
        rules[id] = (uint8_t)problem->vertices[id].rule;
    return rules;
}

void kernel_free(struct kernel *kernel)
{
    cover_problem_free(&kernel->problem);
    free(kernel->edges_start);
    free(kernel->edges_of);
    ARRAY_FREE(&kernel->active);
}
