#include "namenode/energy/cover/distinct.h"

#include <string.h>

#include "common/hash.h"

enum {
    FIRST_CAPACITY = 64
};

/* The slot of the edge with these vertices, or the empty one where it would go. */
static uint32_t *find_slot(const struct distinct_edges *edges, const uint32_t *vertices,
                           uint32_t count)
{
    uint64_t hash = count;
    for (uint32_t i = 0; i < count; i++)
        hash = hash_u64(hash) + vertices[i];
    for (size_t at = hash_u64(hash);; at++) {
        uint32_t *slot = &edges->slots[at & (edges->capacity - 1)];
        if (*slot == 0)
            return slot;
        const struct cover_edge *edge = &edges->problem->edges.items[*slot - 1];
        if (edge->size == count &&
            memcmp(cover_members(edges->problem, edge), vertices, count * sizeof *vertices) == 0)
            return slot;
    }
}

static void grow(struct distinct_edges *edges)
{
    free(edges->slots);
    edges->capacity = MAX(4 * edges->capacity, FIRST_CAPACITY);
    edges->slots = must_calloc(edges->capacity, sizeof *edges->slots);
    for (uint32_t id = 0; id < edges->problem->edges.count; id++) {
        const struct cover_edge *edge = &edges->problem->edges.items[id];
        *find_slot(edges, cover_members(edges->problem, edge), edge->size) = id + 1;
    }
}

void distinct_add(struct distinct_edges *edges, uint32_t *vertices, uint32_t count, uint32_t demand)
{
    if (count == 0 || demand == 0)
        return;
    if (2 * edges->problem->edges.count >= edges->capacity)
        grow(edges);
    cover_sort_vertices(vertices, count);
    uint32_t *slot = find_slot(edges, vertices, count);
    if (*slot == 0) {
        cover_problem_add(edges->problem, vertices, count, demand);
        *slot = (uint32_t)edges->problem->edges.count;
    }
    struct cover_edge *edge = &edges->problem->edges.items[*slot - 1];
    edge->demand = (uint16_t)MAX(edge->demand, MIN(demand, count));
}

void distinct_free(struct distinct_edges *edges)
{
    free(edges->slots);
}
