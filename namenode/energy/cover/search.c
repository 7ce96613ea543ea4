#include "namenode/energy/cover/search.h"

#include "namenode/energy/cover/choice.h"

enum {
    /* Short edges looked at for each vertex that mending adds. */
    MENDING_SAMPLES = 8,
    /* Chosen vertices looked at for each that a step drops. */
    DROPPING_SAMPLES = 512,
    /* Steps for which a vertex that was added may not be dropped. */
    TABU_STEPS = 2,
};

#define NO_VERTEX UINT32_MAX

/* How much heavier the highest tie makes a vertex seem, when ties are the aim. */
#define TIE_BIAS 0.5

/* Between equals, the one that has been left alone for longer. */
static bool beats(const struct choice *choice, uint32_t vertex, uint32_t rival, double sign)
{
    if (rival == NO_VERTEX)
        return true;
    const struct choice_vertex *a = &choice->vertices[vertex];
    const struct choice_vertex *b = &choice->vertices[rival];
    double lead = sign * ((double)a->effect * a->per_weight - (double)b->effect * b->per_weight);
    return lead > 0 || (lead == 0 && a->flipped_at < b->flipped_at);
}

/* A vertex whose neighbours are as they were when it left would only undo that step. */
static uint32_t best_to_add(struct choice *choice, uint32_t edge_id)
{
    const struct choice_edge *edge = &choice->edges[edge_id];
    const uint32_t *members = choice->kernel->problem.members.items + edge->first;
    uint32_t best = NO_VERTEX;
    uint32_t best_stale = NO_VERTEX;
    for (uint32_t i = 0; i < edge->size; i++) {
        const struct choice_vertex *vertex = &choice->vertices[members[i]];
        uint32_t *rival = vertex->has_news ? &best : &best_stale;
        if (!vertex->chosen && beats(choice, members[i], *rival, +1))
            *rival = members[i];
    }
    choice->budget->spent += edge->size;
    return best != NO_VERTEX ? best : best_stale;
}

/* Looks at `samples` of the chosen vertices, or all. Gives NO_VERTEX if none may go. */
static uint32_t best_to_drop(struct choice *choice, uint32_t samples, uint64_t tabu_from)
{
    uint32_t count = choice->chosen_count;
    uint32_t best = NO_VERTEX;
    for (uint32_t i = 0; i < MIN(samples, count); i++) {
        uint32_t at = samples >= count ? i : random_below(&choice->budget->random, count);
        uint32_t vertex = choice->chosen[at];
        if (choice->vertices[vertex].flipped_at < tabu_from && beats(choice, vertex, best, -1))
            best = vertex;
    }
    choice->budget->spent += MIN(samples, count);
    return best;
}

static uint32_t random_short_edge(struct choice *choice)
{
    return choice->short_edges[random_below(&choice->budget->random, choice->short_count)];
}

/* Mending */

struct candidate {
    uint32_t id;
    const struct cover_vertex *vertex;
};

static int compare_dearest_first(const void *left, const void *right)
{
    const struct candidate *a = left;
    const struct candidate *b = right;
    if (a->vertex->weight != b->vertex->weight)
        return COMPARE(b->vertex->weight, a->vertex->weight);
    return a->vertex->tie != b->vertex->tie ? COMPARE(b->vertex->tie, a->vertex->tie)
                                            : COMPARE(b->id, a->id);
}

static void drop_needless(struct choice *choice)
{
    ARRAY(struct candidate) needless = {0};
    for (uint32_t i = 0; i < choice->chosen_count; i++) {
        uint32_t id = choice->chosen[i];
        if (choice->vertices[id].effect == 0)
            ARRAY_PUSH(&needless, (struct candidate){id, &choice->kernel->problem.vertices[id]});
    }
    choice->budget->spent += choice->chosen_count;
    if (needless.count > 1)
        qsort(needless.items, needless.count, sizeof *needless.items, compare_dearest_first);
    ARRAY_EACH (candidate, &needless) {
        if (choice->vertices[candidate->id].effect == 0)
            choice_drop(choice, candidate->id);
    }
    ARRAY_FREE(&needless);
}

void search_mend(const struct kernel *kernel, struct cover_answer *answer, struct budget *budget)
{
    struct choice choice;
    choice_init(&choice, kernel, answer->chosen, budget);
    while (choice.short_count > 0) {
        uint32_t best = NO_VERTEX;
        for (int i = 0; i < MENDING_SAMPLES; i++) {
            uint32_t vertex = best_to_add(&choice, random_short_edge(&choice));
            if (beats(&choice, vertex, best, +1))
                best = vertex;
        }
        choice_add(&choice, best);
    }
    drop_needless(&choice);
    choice_export(&choice, answer);
    choice_free(&choice);
}

/* Improving */

static void lean_against_ties(struct choice *choice)
{
    const struct cover_vertex *vertices = choice->kernel->problem.vertices;
    int64_t lowest = INT64_MAX;
    int64_t highest = 0;
    ARRAY_EACH (id, &choice->kernel->active) {
        lowest = MIN(lowest, vertices[*id].tie);
        highest = MAX(highest, vertices[*id].tie);
    }
    ARRAY_EACH (id, &choice->kernel->active) {
        double height = (double)(vertices[*id].tie - lowest) / (double)MAX(highest - lowest, 1);
        choice->vertices[*id].per_weight /= 1 + TIE_BIAS * height;
    }
}

static void keep_if_better(struct choice *choice, struct cover_answer *best)
{
    drop_needless(choice);
    if (choice->cost > best->score.cost ||
        (choice->cost == best->score.cost && choice->tie > best->score.tie))
        return;
    uint32_t vertex_count = choice->kernel->problem.vertex_count;
    struct cover_answer found = {must_calloc(vertex_count, sizeof(bool)),
                                 .lower_bound = best->lower_bound};
    choice_export(choice, &found);
    if (cover_score_compare(found.score, best->score) < 0) {
        struct cover_answer beaten = *best;
        *best = found;
        found = beaten;
    }
    free(found.chosen);
}

/* Drops one vertex, and adds as many as stay within `cost_limit`. */
static void take_step(struct choice *choice, int64_t cost_limit)
{
    choice->clock++;
    uint64_t tabu_from = choice->clock > TABU_STEPS ? choice->clock - TABU_STEPS + 1 : 1;
    uint32_t leaving = best_to_drop(choice, DROPPING_SAMPLES, tabu_from);
    if (leaving != NO_VERTEX)
        choice_drop(choice, leaving);

    while (choice->short_count > 0) {
        uint32_t coming = best_to_add(choice, random_short_edge(choice));
        if (choice->cost + choice->kernel->problem.vertices[coming].weight > cost_limit)
            return;
        choice_add(choice, coming);
        choice_weigh_short_edges(choice);
    }
}

void search_improve(const struct kernel *kernel, struct cover_answer *best, enum search_aim aim,
                    struct budget *budget, double mark)
{
    if (kernel->active.count == 0 || budget_used(budget) >= mark)
        return;
    struct choice choice;
    choice_init(&choice, kernel, best->chosen, budget);
    if (aim == SEARCH_BETTER_TIES)
        lean_against_ties(&choice);

    while (budget_used(budget) < mark &&
           (aim == SEARCH_BETTER_TIES || best->score.cost > best->lower_bound)) {
        take_step(&choice, best->score.cost - (aim == SEARCH_CHEAPER));
        if (choice.short_count == 0)
            keep_if_better(&choice, best);
    }
    choice_free(&choice);
}
