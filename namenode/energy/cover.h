/* The variable K-transverse problem: choose vertices of least weight so that every edge has at
 * least its own demand of them. Vertices are nodes, and an edge is a set of nodes that hold the
 * same blocks. This is weighted set multicover, which is NP-hard. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/array.h"

struct cover_edge {
    uint32_t first; /* Its vertices are `members` from here on. */
    uint16_t size;
    uint16_t demand;
};

struct cover_problem {
    uint32_t vertex_count;
    double *weights; /* Positive; 1 to begin with. */
    ARRAY(struct cover_edge) edges;
    ARRAY(uint32_t) members;
};

void cover_problem_init(struct cover_problem *problem, uint32_t vertex_count);
void cover_problem_free(struct cover_problem *problem);

/* `vertices` are distinct. A demand above their number is met as far as it can be. */
void cover_problem_add(struct cover_problem *problem, const uint32_t *vertices, uint32_t count,
                       uint32_t demand);

/* Adds to `chosen`, which has a flag for each vertex, until every demand is met. Vertices that are
 * set on entry stay so, and none that it adds could be left out. */
void cover_solve(const struct cover_problem *problem, bool *chosen);

bool cover_is_valid(const struct cover_problem *problem, const bool *chosen);
