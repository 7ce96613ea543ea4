/* What is left of a problem once its easy parts are gone. The vertices keep their numbers, and some
 * more are forced. Every edge is made of free vertices, wants fewer than all of them, and follows
 * from no other. A valid answer to the kernel is one to the problem, and no optimum is lost. */
#pragma once

#include "namenode/energy/cover/budget.h"

struct kernel {
    struct cover_problem problem;
    /* Vertex v lies in the edges from edges_of[edges_start[v]] up to [edges_start[v + 1]]. */
    uint32_t *edges_start;
    uint32_t *edges_of;
    ARRAY(uint32_t) active; /* The vertices that lie in any. */
};

/* `rules` holds an enum cover_rule for each vertex, in place of the problem's own. Gives up, with
 * nothing to free, if more than `member_limit` members would be left. */
bool kernel_build(struct kernel *kernel, const struct cover_problem *problem, const uint8_t *rules,
                  size_t member_limit, struct budget *budget);

/* The problem's own, in that form. The caller frees them. */
uint8_t *kernel_rules_of(const struct cover_problem *problem);

void kernel_free(struct kernel *kernel);

static inline uint32_t kernel_degree(const struct kernel *kernel, uint32_t vertex)
{
    return kernel->edges_start[vertex + 1] - kernel->edges_start[vertex];
}

static inline const uint32_t *kernel_edges(const struct kernel *kernel, uint32_t vertex)
{
    return kernel->edges_of + kernel->edges_start[vertex];
}
