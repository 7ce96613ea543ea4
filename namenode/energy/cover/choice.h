/* A choice of a kernel's vertices, with what flipping each would do kept up to date. */
#pragma once

#include "namenode/energy/cover/kernel.h"

struct choice_vertex {
    /* The weight of the edges that adding it would help, or that dropping it would hurt. */
    int64_t effect;
    double per_weight;
    uint64_t flipped_at; /* By the clock. */
    uint32_t place;      /* In `chosen`. */
    bool chosen;
    bool has_news; /* One of its edges has changed since it was dropped. */
};

struct choice_edge {
    uint32_t first;
    uint32_t size;
    int32_t spare; /* Chosen vertices less the demand. Below 0, the edge is short. */
    uint32_t weight;
};

struct choice {
    const struct kernel *kernel;
    struct budget *budget;
    struct choice_vertex *vertices;
    struct choice_edge *edges;
    uint64_t clock; /* For the user to advance. */

    uint32_t *chosen; /* The forced ones aside. */
    uint32_t chosen_count;
    int64_t cost; /* With the forced ones. */
    int64_t tie;

    uint32_t *short_edges;
    uint32_t *short_places; /* By edge. */
    uint32_t short_count;
};

/* Starts with those of `chosen` that lie in any edge. Borrows the kernel and the budget. */
void choice_init(struct choice *choice, const struct kernel *kernel, const bool *chosen,
                 struct budget *budget);
void choice_free(struct choice *choice);

void choice_add(struct choice *choice, uint32_t vertex);
void choice_drop(struct choice *choice, uint32_t vertex);

/* Makes each one heavier. */
void choice_weigh_short_edges(struct choice *choice);

/* Sets the answer's flags and score. */
void choice_export(const struct choice *choice, struct cover_answer *answer);
