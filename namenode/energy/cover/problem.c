#include "namenode/energy/cover.h"

enum {
    /* Edges up to this size, which is nearly all, are sorted without qsort's overhead. */
    SMALL_EDGE = 16
};

void cover_problem_init(struct cover_problem *problem, uint32_t vertex_count)
{
    *problem = (struct cover_problem){
        .vertex_count = vertex_count,
        .vertices = must_calloc(vertex_count, sizeof *problem->vertices),
    };
    for (uint32_t vertex = 0; vertex < vertex_count; vertex++)
        problem->vertices[vertex].weight = 1;
}

void cover_problem_free(struct cover_problem *problem)
{
    free(problem->vertices);
    ARRAY_FREE(&problem->edges);
    ARRAY_FREE(&problem->members);
}

void cover_problem_reserve(struct cover_problem *problem, size_t edge_count, size_t member_count)
{
    ARRAY_RESERVE(&problem->edges, edge_count);
    ARRAY_RESERVE(&problem->members, member_count);
}

void cover_problem_add(struct cover_problem *problem, const uint32_t *vertices, uint32_t count,
                       uint32_t demand)
{
    if (count == 0 || demand == 0)
        return;
    ARRAY_PUSH(&problem->edges, (struct cover_edge){
                                    .first = (uint32_t)problem->members.count,
                                    .size = (uint16_t)count,
                                    .demand = (uint16_t)MIN(demand, count),
                                });
    for (uint32_t i = 0; i < count; i++)
        ARRAY_PUSH(&problem->members, vertices[i]);
}

static int compare_vertices(const void *a, const void *b)
{
    return COMPARE(*(const uint32_t *)a, *(const uint32_t *)b);
}

void cover_sort_vertices(uint32_t *vertices, size_t count)
{
    if (count > SMALL_EDGE) {
        qsort(vertices, count, sizeof *vertices, compare_vertices);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        uint32_t vertex = vertices[i];
        size_t at = i;
        for (; at > 0 && vertices[at - 1] > vertex; at--)
            vertices[at] = vertices[at - 1];
        vertices[at] = vertex;
    }
}

struct cover_score cover_score_of(const struct cover_problem *problem, const bool *chosen)
{
    struct cover_score score = {0};
    bool *rack_is_on = must_calloc(problem->vertex_count, sizeof *rack_is_on);
    for (uint32_t id = 0; id < problem->vertex_count; id++) {
        const struct cover_vertex *vertex = &problem->vertices[id];
        if (chosen[id]) {
            score.cost += vertex->weight;
            score.tie += vertex->tie;
            score.racks += !rack_is_on[vertex->rack];
            rack_is_on[vertex->rack] = true;
        }
    }
    free(rack_is_on);
    return score;
}

int cover_score_compare(struct cover_score a, struct cover_score b)
{
    if (a.cost != b.cost)
        return COMPARE(a.cost, b.cost);
    return a.tie != b.tie ? COMPARE(a.tie, b.tie) : COMPARE(a.racks, b.racks);
}
