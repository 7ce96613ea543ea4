#include "namenode/energy/cover/choice.h"

/* Stands in for a weight of 0 as a divisor. */
#define NEXT_TO_NOTHING 1e-9

static const uint32_t *members_of(const struct choice *choice, const struct choice_edge *edge)
{
    return choice->kernel->problem.members.items + edge->first;
}

static void note_short(struct choice *choice, uint32_t edge)
{
    choice->short_places[edge] = choice->short_count;
    choice->short_edges[choice->short_count++] = edge;
}

static void note_met(struct choice *choice, uint32_t edge)
{
    uint32_t last = choice->short_edges[--choice->short_count];
    choice->short_edges[choice->short_places[edge]] = last;
    choice->short_places[last] = choice->short_places[edge];
}

static void enlist(struct choice *choice, uint32_t id)
{
    const struct cover_vertex *vertex = &choice->kernel->problem.vertices[id];
    choice->cost += vertex->weight;
    choice->tie += vertex->tie;
    if (vertex->rule != COVER_FORCED) {
        choice->vertices[id].chosen = true;
        choice->vertices[id].place = choice->chosen_count;
        choice->chosen[choice->chosen_count++] = id;
    }
}

static void init_edge(struct choice *choice, uint32_t id)
{
    const struct cover_edge *given = &choice->kernel->problem.edges.items[id];
    struct choice_edge *edge = &choice->edges[id];
    *edge = (struct choice_edge){given->first, given->size, -given->demand, .weight = 1};
    const uint32_t *members = members_of(choice, edge);
    for (uint32_t i = 0; i < edge->size; i++)
        edge->spare += choice->vertices[members[i]].chosen;
    for (uint32_t i = 0; i < edge->size; i++) {
        struct choice_vertex *member = &choice->vertices[members[i]];
        member->effect += edge->spare < (member->chosen ? 1 : 0);
    }
    if (edge->spare < 0)
        note_short(choice, id);
}

void choice_init(struct choice *choice, const struct kernel *kernel, const bool *chosen,
                 struct budget *budget)
{
    const struct cover_problem *problem = &kernel->problem;
    *choice = (struct choice){
        .kernel = kernel,
        .budget = budget,
        .vertices = must_calloc(problem->vertex_count, sizeof *choice->vertices),
        .edges = must_calloc(problem->edges.count, sizeof *choice->edges),
        .chosen = must_calloc(kernel->active.count, sizeof(uint32_t)),
        .short_edges = must_calloc(problem->edges.count, sizeof(uint32_t)),
        .short_places = must_calloc(problem->edges.count, sizeof(uint32_t)),
    };
    for (uint32_t id = 0; id < problem->vertex_count; id++) {
        const struct cover_vertex *vertex = &problem->vertices[id];
        choice->vertices[id].per_weight = 1 / MAX((double)vertex->weight, NEXT_TO_NOTHING);
        choice->vertices[id].has_news = true;
        if (vertex->rule == COVER_FORCED || (chosen[id] && kernel_degree(kernel, id) > 0))
            enlist(choice, id);
    }
    for (uint32_t id = 0; id < problem->edges.count; id++)
        init_edge(choice, id);
    budget->spent += problem->members.count;
}

void choice_free(struct choice *choice)
{
    free(choice->vertices);
    free(choice->edges);
    free(choice->chosen);
    free(choice->short_edges);
    free(choice->short_places);
}

/* An edge counts towards its unchosen members' effects while it is short, and towards its chosen
 * ones' while it has none to spare. `chosen` says whose effects have just changed. */
static void spread(struct choice *choice, const struct choice_edge *edge, bool chosen,
                   int64_t change)
{
    const uint32_t *members = members_of(choice, edge);
    for (uint32_t i = 0; i < edge->size; i++) {
        struct choice_vertex *member = &choice->vertices[members[i]];
        member->effect += member->chosen == chosen ? change : 0;
        member->has_news = true;
    }
    choice->budget->spent += edge->size;
}

/* `sign` is +1 to add it and -1 to drop it. Its own effect is the same either way. */
static void flip(struct choice *choice, uint32_t id, int sign)
{
    struct choice_vertex *vertex = &choice->vertices[id];
    int64_t effect = vertex->effect;
    const uint32_t *edge_ids = kernel_edges(choice->kernel, id);
    uint32_t degree = kernel_degree(choice->kernel, id);
    for (uint32_t i = 0; i < degree; i++) {
        struct choice_edge *edge = &choice->edges[edge_ids[i]];
        int32_t spare_with_it = edge->spare + (sign > 0);
        edge->spare += sign;
        if (spare_with_it != 0 && spare_with_it != 1)
            continue;
        spread(choice, edge, spare_with_it == 1, -sign * (int64_t)edge->weight);
        if (spare_with_it == 0)
            (sign > 0 ? note_met : note_short)(choice, edge_ids[i]);
    }
    vertex->effect = effect;
    vertex->has_news = false;
    vertex->flipped_at = choice->clock;
    choice->budget->spent += degree;
}

void choice_add(struct choice *choice, uint32_t vertex)
{
    flip(choice, vertex, +1);
    enlist(choice, vertex);
}

void choice_drop(struct choice *choice, uint32_t id)
{
    flip(choice, id, -1);
    struct choice_vertex *vertex = &choice->vertices[id];
    uint32_t last = choice->chosen[--choice->chosen_count];
    choice->chosen[vertex->place] = last;
    choice->vertices[last].place = vertex->place;
    vertex->chosen = false;
    choice->cost -= choice->kernel->problem.vertices[id].weight;
    choice->tie -= choice->kernel->problem.vertices[id].tie;
}

void choice_weigh_short_edges(struct choice *choice)
{
    for (uint32_t at = 0; at < choice->short_count; at++) {
        struct choice_edge *edge = &choice->edges[choice->short_edges[at]];
        if (edge->weight == UINT32_MAX)
            continue;
        edge->weight++;
        const uint32_t *members = members_of(choice, edge);
        for (uint32_t i = 0; i < edge->size; i++)
            choice->vertices[members[i]].effect++;
        choice->budget->spent += edge->size;
    }
}

void choice_export(const struct choice *choice, struct cover_answer *answer)
{
    const struct cover_problem *problem = &choice->kernel->problem;
    for (uint32_t id = 0; id < problem->vertex_count; id++)
        answer->chosen[id] =
            choice->vertices[id].chosen || problem->vertices[id].rule == COVER_FORCED;
    answer->score = cover_score_of(problem, answer->chosen);
    choice->budget->spent += problem->vertex_count;
}
