/* Greedy: take the vertex that helps most edges for its weight, until none needs help. Then give
 * back, last first, those that later choices made needless. */
#include "namenode/energy/cover.h"

struct search {
    const struct cover_problem *problem;
    uint32_t
        *edges_start; /* Vertex v lies in edges_of[edges_start[v]] up to [edges_start[v + 1]]. */
    uint32_t *edges_of;
    uint32_t *covered; /* For each edge, its chosen vertices. */
    uint32_t *gain;    /* For each vertex, its edges that are short of their demand. */
};

void cover_problem_init(struct cover_problem *problem, uint32_t vertex_count)
{
    *problem = (struct cover_problem){
        .vertex_count = vertex_count,
        .weights = must_calloc(vertex_count, sizeof(double)),
    };
    for (uint32_t vertex = 0; vertex < vertex_count; vertex++)
        problem->weights[vertex] = 1;
}

void cover_problem_free(struct cover_problem *problem)
{
    free(problem->weights);
    ARRAY_FREE(&problem->edges);
    ARRAY_FREE(&problem->members);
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

static void index_edges(struct search *search)
{
    const struct cover_problem *problem = search->problem;
    ARRAY_EACH (vertex, &problem->members)
        search->gain[*vertex]++;
    for (uint32_t vertex = 0; vertex < problem->vertex_count; vertex++)
        search->edges_start[vertex + 1] = search->edges_start[vertex] + search->gain[vertex];

    uint32_t *filled = must_calloc(problem->vertex_count, sizeof *filled);
    for (uint32_t id = 0; id < problem->edges.count; id++) {
        const struct cover_edge *edge = &problem->edges.items[id];
        for (uint32_t i = 0; i < edge->size; i++) {
            uint32_t vertex = problem->members.items[edge->first + i];
            search->edges_of[search->edges_start[vertex] + filled[vertex]++] = id;
        }
    }
    free(filled);
}

static void take(struct search *search, uint32_t vertex)
{
    for (uint32_t at = search->edges_start[vertex]; at < search->edges_start[vertex + 1]; at++) {
        const struct cover_edge *edge = &search->problem->edges.items[search->edges_of[at]];
        if (++search->covered[search->edges_of[at]] != edge->demand)
            continue;
        for (uint32_t i = 0; i < edge->size; i++)
            search->gain[search->problem->members.items[edge->first + i]]--;
    }
}

static bool give_back(struct search *search, uint32_t vertex)
{
    for (uint32_t at = search->edges_start[vertex]; at < search->edges_start[vertex + 1]; at++) {
        uint32_t id = search->edges_of[at];
        if (search->covered[id] <= search->problem->edges.items[id].demand)
            return false;
    }
    for (uint32_t at = search->edges_start[vertex]; at < search->edges_start[vertex + 1]; at++)
        search->covered[search->edges_of[at]]--;
    return true;
}

/* Returns the vertex count when no vertex helps. */
static uint32_t most_helpful(const struct search *search, const bool *chosen)
{
    uint32_t best = search->problem->vertex_count;
    double best_value = 0;
    for (uint32_t vertex = 0; vertex < search->problem->vertex_count; vertex++) {
        double value = search->gain[vertex] / search->problem->weights[vertex];
        if (!chosen[vertex] && value > best_value) {
            best = vertex;
            best_value = value;
        }
    }
    return best;
}

void cover_solve(const struct cover_problem *problem, bool *chosen)
{
    uint32_t vertex_count = problem->vertex_count;
    struct search search = {
        .problem = problem,
        .edges_start = must_calloc((size_t)vertex_count + 1, sizeof(uint32_t)),
        .edges_of = must_calloc(problem->members.count, sizeof(uint32_t)),
        .covered = must_calloc(problem->edges.count, sizeof(uint32_t)),
        .gain = must_calloc(vertex_count, sizeof(uint32_t)),
    };
    index_edges(&search);
    for (uint32_t vertex = 0; vertex < vertex_count; vertex++) {
        if (chosen[vertex])
            take(&search, vertex);
    }

    ARRAY(uint32_t) added = {0};
    for (uint32_t vertex; (vertex = most_helpful(&search, chosen)) < vertex_count;) {
        chosen[vertex] = true;
        take(&search, vertex);
        ARRAY_PUSH(&added, vertex);
    }
    while (added.count > 0) {
        uint32_t vertex = added.items[--added.count];
        chosen[vertex] = !give_back(&search, vertex);
    }

    ARRAY_FREE(&added);
    free(search.edges_start);
    free(search.edges_of);
    free(search.covered);
    free(search.gain);
}

bool cover_is_valid(const struct cover_problem *problem, const bool *chosen)
{
    ARRAY_EACH (edge, &problem->edges) {
        uint32_t covered = 0;
        for (uint32_t i = 0; i < edge->size; i++)
            covered += chosen[problem->members.items[edge->first + i]];
        if (covered < edge->demand)
            return false;
    }
    return true;
}
