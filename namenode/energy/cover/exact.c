#include "namenode/energy/cover/exact.h"

#include <string.h>

enum {
    /* It would not finish with more, and this also bounds its depth of recursion. */
    ACTIVE_VERTICES_MAX = 1024
};

struct edge_state {
    int32_t wanted;
    int32_t undecided;
};

struct tree {
    const struct kernel *kernel;
    struct cover_answer *best;
    enum search_aim aim;
    struct budget *budget;
    double mark;

    bool *chosen;
    bool *decided;
    struct edge_state *edges;
    ARRAY(uint32_t) trail; /* The vertices decided so far, in order. */
    int64_t cost;
    int64_t tie;

    /* By vertex, for the bound. */
    int64_t *unspent;
    double *urgency;
};

/* Deciding and undoing */

/* `sign` is +1 to do it and -1 to undo it. */
static void account(struct tree *tree, uint32_t vertex, bool choose, int sign)
{
    const uint32_t *edges = kernel_edges(tree->kernel, vertex);
    for (uint32_t i = 0; i < kernel_degree(tree->kernel, vertex); i++) {
        tree->edges[edges[i]].undecided -= sign;
        tree->edges[edges[i]].wanted -= sign * choose;
    }
    tree->decided[vertex] = sign > 0;
    tree->chosen[vertex] = sign > 0 && choose;
    tree->cost += choose ? sign * tree->kernel->problem.vertices[vertex].weight : 0;
    tree->tie += choose ? sign * tree->kernel->problem.vertices[vertex].tie : 0;
    tree->budget->spent += kernel_degree(tree->kernel, vertex);
}

static void decide(struct tree *tree, uint32_t vertex, bool choose)
{
    account(tree, vertex, choose, +1);
    ARRAY_PUSH(&tree->trail, vertex);
}

/* An edge that is left with no vertex to spare takes them all at once, so none can ever fail. */
static void leave_out(struct tree *tree, uint32_t vertex)
{
    const struct cover_problem *problem = &tree->kernel->problem;
    decide(tree, vertex, false);
    for (uint32_t i = 0; i < kernel_degree(tree->kernel, vertex); i++) {
        uint32_t id = kernel_edges(tree->kernel, vertex)[i];
        const struct cover_edge *edge = &problem->edges.items[id];
        if (tree->edges[id].wanted != tree->edges[id].undecided)
            continue;
        for (uint32_t j = 0; j < edge->size; j++) {
            if (!tree->decided[cover_members(problem, edge)[j]])
                decide(tree, cover_members(problem, edge)[j], true);
        }
    }
}

static void undo_to(struct tree *tree, size_t trail_size)
{
    while (tree->trail.count > trail_size) {
        uint32_t vertex = tree->trail.items[--tree->trail.count];
        account(tree, vertex, tree->chosen[vertex], -1);
    }
}

/* Bounding */

/* The edge claims the same amount from the weight of each undecided member, and must pay that much
 * for each one that it wants. Returns what it must pay. */
static int64_t claim(struct tree *tree, uint32_t id)
{
    const struct cover_edge *edge = &tree->kernel->problem.edges.items[id];
    const uint32_t *members = cover_members(&tree->kernel->problem, edge);
    struct edge_state state = tree->edges[id];
    int64_t amount = INT64_MAX;
    for (uint32_t i = 0; i < edge->size; i++)
        amount = tree->decided[members[i]] ? amount : MIN(amount, tree->unspent[members[i]]);

    double spare = state.undecided - state.wanted;
    for (uint32_t i = 0; i < edge->size; i++) {
        if (!tree->decided[members[i]]) {
            tree->unspent[members[i]] -= amount;
            tree->urgency[members[i]] += 1 / (spare * spare);
        }
    }
    tree->budget->spent += 2 * (uint64_t)edge->size;
    return amount * state.wanted;
}

/* The least that meeting the remaining edges can cost. The tightest claim first. */
static int64_t cost_to_come(struct tree *tree)
{
    ARRAY_EACH (vertex, &tree->kernel->active) {
        tree->unspent[*vertex] = tree->kernel->problem.vertices[*vertex].weight;
        tree->urgency[*vertex] = 0;
    }
    int64_t cost = 0;
    size_t edge_count = tree->kernel->problem.edges.count;
    for (int loose = 0; loose <= 1; loose++) {
        for (uint32_t id = 0; id < edge_count; id++) {
            struct edge_state state = tree->edges[id];
            if (state.wanted > 0 && (state.undecided - state.wanted > 1) == loose)
                cost += claim(tree, id);
        }
    }
    tree->budget->spent += edge_count + tree->kernel->active.count;
    return cost;
}

static bool is_hopeless(const struct tree *tree, int64_t least_cost)
{
    struct cover_score best = tree->best->score;
    if (least_cost != best.cost)
        return least_cost > best.cost;
    return tree->aim == SEARCH_CHEAPER || tree->tie > best.tie;
}

/* Branching */

/* Returns the vertex count when every edge is met. */
static uint32_t most_urgent(const struct tree *tree)
{
    uint32_t best = tree->kernel->problem.vertex_count;
    double best_urgency = 0;
    ARRAY_EACH (vertex, &tree->kernel->active) {
        double urgency =
            tree->urgency[*vertex] /
            (double)(tree->unspent[*vertex] + tree->kernel->problem.vertices[*vertex].weight + 1);
        if (urgency > best_urgency) {
            best = *vertex;
            best_urgency = urgency;
        }
    }
    return best;
}

static void keep_if_better(struct tree *tree)
{
    const struct cover_problem *problem = &tree->kernel->problem;
    struct cover_score score = cover_score_of(problem, tree->chosen);
    tree->budget->spent += problem->vertex_count;
    if (cover_score_compare(score, tree->best->score) < 0) {
        tree->best->score = score;
        memcpy(tree->best->chosen, tree->chosen, problem->vertex_count * sizeof *tree->chosen);
    }
}

/* Returns whether it searched all that lies below. */
static bool explore(struct tree *tree)
{
    if (is_hopeless(tree, tree->cost) || is_hopeless(tree, tree->cost + cost_to_come(tree)))
        return true;
    uint32_t vertex = most_urgent(tree);
    if (vertex == tree->kernel->problem.vertex_count) {
        keep_if_better(tree);
        return true;
    }
    if (budget_used(tree->budget) >= tree->mark)
        return false;

    size_t trail_size = tree->trail.count;
    decide(tree, vertex, true);
    bool complete = explore(tree);
    undo_to(tree, trail_size);
    if (!complete)
        return false;
    leave_out(tree, vertex);
    complete = explore(tree);
    undo_to(tree, trail_size);
    return complete;
}

bool exact_improve(const struct kernel *kernel, struct cover_answer *best, enum search_aim aim,
                   struct budget *budget, double mark)
{
    if (kernel->active.count > ACTIVE_VERTICES_MAX)
        return false;
    const struct cover_problem *problem = &kernel->problem;
    struct tree tree = {
        .kernel = kernel,
        .best = best,
        .aim = aim,
        .budget = budget,
        .mark = mark,
        .chosen = must_calloc(problem->vertex_count, sizeof(bool)),
        .decided = must_calloc(problem->vertex_count, sizeof(bool)),
        .edges = must_calloc(problem->edges.count, sizeof *tree.edges),
        .unspent = must_calloc(problem->vertex_count, sizeof(int64_t)),
        .urgency = must_calloc(problem->vertex_count, sizeof(double)),
    };
    for (size_t id = 0; id < problem->edges.count; id++)
        tree.edges[id] =
            (struct edge_state){problem->edges.items[id].demand, problem->edges.items[id].size};
    for (uint32_t vertex = 0; vertex < problem->vertex_count; vertex++) {
        if (problem->vertices[vertex].rule == COVER_FORCED)
            account(&tree, vertex, true, +1);
    }

    bool complete = explore(&tree);
    if (complete)
        best->lower_bound = best->score.cost;
    free(tree.chosen);
    free(tree.decided);
    free(tree.edges);
    free(tree.unspent);
    free(tree.urgency);
    ARRAY_FREE(&tree.trail);
    return complete;
}
