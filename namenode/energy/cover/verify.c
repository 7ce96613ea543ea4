/* Sleeps rest on this check, so it shares no code with the solver. */
#include "namenode/energy/cover.h"

static bool is_met(const struct cover_problem *problem, const struct cover_edge *edge,
                   const bool *chosen)
{
    const uint32_t *members = cover_members(problem, edge);
    uint32_t covered = 0;
    for (uint32_t i = 0; i < edge->size; i++)
        covered += chosen[members[i]];
    for (uint32_t i = 0; covered < edge->demand && i < edge->size; i++) {
        if (!chosen[members[i]] && problem->vertices[members[i]].rule != COVER_FORBIDDEN)
            return false;
    }
    return true;
}

bool cover_is_valid(const struct cover_problem *problem, const bool *chosen)
{
    for (uint32_t vertex = 0; vertex < problem->vertex_count; vertex++) {
        if (problem->vertices[vertex].rule == (chosen[vertex] ? COVER_FORBIDDEN : COVER_FORCED))
            return false;
    }
    ARRAY_EACH (edge, &problem->edges) {
        if (!is_met(problem, edge, chosen))
            return false;
    }
    return true;
}
