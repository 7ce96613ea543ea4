/* Finds racks that a problem does not name. HDFS puts two copies of a block on one rack and the
 * third on another, so rack-mates share many edges, and can all rest together. A rack is grown from
 * one vertex, by adding the one that shares most with it and could rest with it. */
#include <string.h>

#include "namenode/energy/cover/kernel.h"

enum {
    /* With fewer edges at a vertex, the search does better than a rack. */
    DEGREE_MIN = 400,
    /* Enough edges at a vertex to tell its rack-mates from the others. */
    SAMPLE_DEGREE = 1000,
    /* The time grows with the square of this. */
    VERTICES_MAX = 10000,
};

#define NONE UINT32_MAX

struct outsider {
    uint32_t shared_edges; /* With the rack that is being grown. */
    bool is_needed;        /* While that rack rests. */
};

struct guess {
    struct kernel sample;
    uint32_t *racks; /* By vertex; NONE to begin with. */
    struct outsider *outsiders;
};

static void take_sample(struct kernel *kernel, const struct cover_problem *problem)
{
    struct cover_problem sample;
    cover_problem_init(&sample, problem->vertex_count);
    size_t stride = 1 + problem->members.count / ((size_t)SAMPLE_DEGREE * problem->vertex_count);
    for (size_t id = 0; id < problem->edges.count; id += stride) {
        const struct cover_edge *edge = &problem->edges.items[id];
        cover_problem_add(&sample, cover_members(problem, edge), edge->size, edge->demand);
    }
    uint8_t *rules = kernel_rules_of(&sample);
    struct cover_options options = {0};
    struct budget no_steps = budget_of(&options);
    (void)kernel_build(kernel, &sample, rules, SIZE_MAX, &no_steps);
    free(rules);
    cover_problem_free(&sample);
}

static void join(struct guess *guess, uint32_t vertex, uint32_t rack)
{
    const struct cover_problem *problem = &guess->sample.problem;
    guess->racks[vertex] = rack;
    for (uint32_t at = 0; at < kernel_degree(&guess->sample, vertex); at++) {
        uint32_t id = kernel_edges(&guess->sample, vertex)[at];
        const struct cover_edge *edge = &problem->edges.items[id];
        const uint32_t *members = cover_members(problem, edge);
        uint32_t elsewhere = 0;
        for (uint32_t i = 0; i < edge->size; i++)
            elsewhere += guess->racks[members[i]] != rack;
        for (uint32_t i = 0; i < edge->size; i++) {
            guess->outsiders[members[i]].shared_edges++;
            guess->outsiders[members[i]].is_needed |= elsewhere <= edge->demand;
        }
    }
}

/* Gives NONE once the rack is whole. */
static uint32_t closest_outsider(const struct guess *guess)
{
    uint32_t best = NONE;
    double best_share = 0;
    ARRAY_EACH (vertex, &guess->sample.active) {
        struct outsider outsider = guess->outsiders[*vertex];
        double share = (double)outsider.shared_edges / kernel_degree(&guess->sample, *vertex);
        if (guess->racks[*vertex] == NONE && !outsider.is_needed && share > best_share) {
            best = *vertex;
            best_share = share;
        }
    }
    return best;
}

void cover_guess_racks(struct cover_problem *problem)
{
    uint32_t count = problem->vertex_count;
    if (count > VERTICES_MAX || problem->members.count <= (size_t)DEGREE_MIN * count)
        return;
    struct guess guess = {
        .racks = must_calloc(count, sizeof *guess.racks),
        .outsiders = must_calloc(count, sizeof *guess.outsiders),
    };
    take_sample(&guess.sample, problem);
    for (uint32_t id = 0; id < count; id++)
        guess.racks[id] = NONE;

    /* A rack has the number of its first vertex. */
    for (uint32_t first = 0; first < count; first++) {
        if (guess.racks[first] == NONE) {
            memset(guess.outsiders, 0, count * sizeof *guess.outsiders);
            for (uint32_t next = first; next != NONE; next = closest_outsider(&guess))
                join(&guess, next, first);
        }
        problem->vertices[first].rack = guess.racks[first];
    }
    kernel_free(&guess.sample);
    free(guess.racks);
    free(guess.outsiders);
}
