/* Fills a problem with edges, merging equal ones into one with the highest demand. */
#pragma once

#include "namenode/energy/cover.h"

struct distinct_edges {
    struct cover_problem *problem;
    uint32_t *slots; /* A hash table of edges' numbers, each plus one. */
    size_t capacity;
};

/* Sorts `vertices`. */
void distinct_add(struct distinct_edges *edges, uint32_t *vertices, uint32_t count,
                  uint32_t demand);

/* The problem stays. */
void distinct_free(struct distinct_edges *edges);
