/* The variable K-transverse problem: choose vertices of least weight so that every edge has at
 * least its own demand of them. Vertices are nodes, and an edge is a set of nodes that hold the
 * same blocks. This is weighted set multicover, which is NP-hard.
 *
 *   cover/kernel.h  reductions          cover/search.h  row-weighting local search
 *   cover/narrow.h  one more, for cost  cover/racks.h   resting a whole rack
 *   cover/bound.h   lower bounds        cover/exact.h   branch and bound
 *   cover/solve.c   what runs when      cover/verify.c  checking an answer, with none of the above
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/array.h"

enum {
    COVER_EDGE_SIZE_MAX = UINT16_MAX
};

/* The weights of all vertices together, and likewise their ties, stay below this. */
#define COVER_TOTAL_MAX (INT64_C(1) << 62)

enum cover_rule {
    COVER_FREE,
    COVER_FORCED,
    COVER_FORBIDDEN,
};

/* Weights are whole numbers, so that equal costs are exactly equal. Neither number is negative. */
struct cover_vertex {
    int64_t weight;
    int64_t tie;
    uint32_t rack; /* Below the vertex count. */
    enum cover_rule rule;
};

struct cover_edge {
    uint32_t first; /* Its vertices are `members` from here on. */
    uint16_t size;
    uint16_t demand;
};

struct cover_problem {
    uint32_t vertex_count;
    struct cover_vertex *vertices; /* Free, of weight 1 and on rack 0 to begin with. */
    ARRAY(struct cover_edge) edges;
    ARRAY(uint32_t) members;
};

/* Lower is better, and the first field that differs decides. */
struct cover_score {
    int64_t cost;
    int64_t tie;
    uint32_t racks;
};

/* It stops at whichever limit comes first. With steps alone, a seed gives one answer. */
struct cover_options {
    uint64_t seed;
    uint64_t steps; /* About one for each visit to an edge; some hundred million a second. */
    /* Optional. The share of the time allowed that has passed. */
    double (*time_used)(void *context);
    void *context;
    /* Optional. A flag for each vertex. If it is valid, nothing worse is returned. */
    const bool *start;
};

struct cover_answer {
    bool *chosen; /* A flag for each vertex. The caller frees it. */
    struct cover_score score;
    int64_t lower_bound; /* Equal to the cost once that is proved least. */
};

void cover_problem_init(struct cover_problem *problem, uint32_t vertex_count);
void cover_problem_free(struct cover_problem *problem);

/* `vertices` are distinct. A demand is met as far as it can be by those that are not forbidden. */
void cover_problem_add(struct cover_problem *problem, const uint32_t *vertices, uint32_t count,
                       uint32_t demand);

void cover_sort_vertices(uint32_t *vertices, size_t count);

/* Spares a large problem the cost of growing. */
void cover_problem_reserve(struct cover_problem *problem, size_t edge_count, size_t member_count);

static inline const uint32_t *cover_members(const struct cover_problem *problem,
                                            const struct cover_edge *edge)
{
    return problem->members.items + edge->first;
}

/* For a problem that names no racks. Where it has so many edges that resting a rack may be the best
 * answer, this sets them from the edges. A wrong guess makes no answer invalid. */
void cover_guess_racks(struct cover_problem *problem);

/* The answer is valid however small the budget. */
struct cover_answer cover_solve(const struct cover_problem *problem,
                                const struct cover_options *options);

struct cover_score cover_score_of(const struct cover_problem *problem, const bool *chosen);

/* -1, 0 or 1, as `a` is better, as good or worse. */
int cover_score_compare(struct cover_score a, struct cover_score b);

bool cover_is_valid(const struct cover_problem *problem, const bool *chosen);
