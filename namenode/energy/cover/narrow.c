#include "namenode/energy/cover/narrow.h"

/* Whether `other` lies in every edge of `vertex`. The edges of both are in order. */
static bool lies_in_all_edges(const struct kernel *kernel, uint32_t other, uint32_t vertex,
                              struct budget *budget)
{
    const uint32_t *wanted = kernel_edges(kernel, vertex);
    const uint32_t *theirs = kernel_edges(kernel, other);
    uint32_t found = 0;
    uint32_t at = 0;
    while (found < kernel_degree(kernel, vertex) && at < kernel_degree(kernel, other) &&
           theirs[at] <= wanted[found])
        found += theirs[at++] == wanted[found];
    budget->spent += 1 + at;
    return found == kernel_degree(kernel, vertex);
}

/* NULL if one of its edges wants two vertices, and so might need it beside its stand-in. */
static const struct cover_edge *smallest_edge(const struct kernel *kernel, uint32_t vertex)
{
    const struct cover_edge *smallest = NULL;
    for (uint32_t i = 0; i < kernel_degree(kernel, vertex); i++) {
        const struct cover_edge *edge =
            &kernel->problem.edges.items[kernel_edges(kernel, vertex)[i]];
        if (edge->demand > 1)
            return NULL;
        if (smallest == NULL || edge->size < smallest->size)
            smallest = edge;
    }
    return smallest;
}

static bool has_stand_in(const struct kernel *kernel, uint32_t vertex, const uint8_t *rules,
                         struct budget *budget)
{
    const struct cover_problem *problem = &kernel->problem;
    const struct cover_edge *edge = smallest_edge(kernel, vertex);
    budget->spent += kernel_degree(kernel, vertex);
    for (uint32_t i = 0; edge != NULL && i < edge->size; i++) {
        uint32_t other = cover_members(problem, edge)[i];
        if (other != vertex && rules[other] == COVER_FREE &&
            problem->vertices[other].weight <= problem->vertices[vertex].weight &&
            kernel_degree(kernel, other) >= kernel_degree(kernel, vertex) &&
            lies_in_all_edges(kernel, other, vertex, budget))
            return true;
    }
    return false;
}

/* One round, on the same terms as `narrow_kernel`. */
static bool narrow_once(struct kernel *narrow, const struct kernel *kernel, struct budget *budget,
                        double mark)
{
    const struct cover_problem *problem = &kernel->problem;
    uint8_t *rules = kernel_rules_of(problem);
    budget->spent += problem->vertex_count;
    bool has_changed = false;
    for (size_t i = 0; i < kernel->active.count && budget_used(budget) < mark; i++) {
        if (has_stand_in(kernel, kernel->active.items[i], rules, budget)) {
            rules[kernel->active.items[i]] = COVER_FORBIDDEN;
            has_changed = true;
        }
    }
    bool is_built = has_changed && kernel_build(narrow, problem, rules, SIZE_MAX, budget);
    free(rules);
    return is_built;
}

bool narrow_kernel(struct kernel *narrow, const struct kernel *kernel, struct budget *budget,
                   double mark)
{
    if (!narrow_once(narrow, kernel, budget, mark))
        return false;
    for (struct kernel next; narrow_once(&next, narrow, budget, mark); *narrow = next)
        kernel_free(narrow);
    return true;
}
