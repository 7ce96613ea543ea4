/* What runs when. A kernel gets a first answer and is narrowed. Then come a quick try at a proof, a
 * bound, the search, and a longer try at a proof. A problem too dense for that is worked on a part
 * at a time: most of the chosen vertices are held as they are, which leaves a small kernel. */
#include <string.h>

#include "namenode/energy/cover/bound.h"
#include "namenode/energy/cover/exact.h"
#include "namenode/energy/cover/narrow.h"
#include "namenode/energy/cover/racks.h"

/* Each is a share of what the stages before it have left. */
#define NARROWING_SHARE       0.15
#define QUICK_PROOF_SHARE     0.02
#define BOUND_SHARE           0.05
#define SEARCH_SHARE          0.9
#define PROVABLE_SEARCH_SHARE 0.4
#define LONG_PROOF_SHARE      0.75
#define PROOF_SHARE           0.5
#define RACKS_SHARE           0.02
#define BEFORE_RACK_SHARE     0.7

enum {
    /* A kernel with more members than both of these is too dense. */
    DENSE_MEMBERS = 600000,
    DENSE_MEMBERS_PER_VERTEX = 300,
    /* The fewest steps that a part is worth. */
    PART_STEPS_MIN = 2000000,
    /* Kernels with more vertices have never been seen to finish, unless at once. */
    PROVABLE_VERTICES_MAX = 128,
};

#define FIRST_PART_SHARE 0.15

static void keep_better(struct cover_answer *best, struct cover_answer other)
{
    if (cover_score_compare(other.score, best->score) < 0) {
        bool *beaten = best->chosen;
        best->chosen = other.chosen;
        best->score = other.score;
        other.chosen = beaten;
    }
    free(other.chosen);
}

static struct cover_answer answer_from(const struct cover_problem *problem, const bool *chosen)
{
    struct cover_answer answer = {.chosen = must_calloc(problem->vertex_count, sizeof(bool))};
    if (chosen != NULL)
        memcpy(answer.chosen, chosen, problem->vertex_count * sizeof *chosen);
    return answer;
}

static bool has_several_racks(const struct cover_problem *problem)
{
    for (uint32_t id = 1; id < problem->vertex_count; id++) {
        if (problem->vertices[id].rack != problem->vertices[0].rack)
            return true;
    }
    return false;
}

/* For a smaller solve within this one, which may take `steps` and `share` of the time left. */
struct portion {
    struct budget *whole;
    double from;
    double to;
};

static double portion_used(void *context)
{
    const struct portion *portion = context;
    const struct cover_options *options = portion->whole->options;
    double used = options->time_used(options->context);
    return portion->to > portion->from ? (used - portion->from) / (portion->to - portion->from) : 1;
}

static struct cover_options options_for(struct portion *portion, struct budget *whole, double share,
                                        uint64_t most_steps)
{
    whole->next_clock_read = 0;
    *portion = (struct portion){whole, budget_used(whole), budget_mark(whole, share)};
    double steps = (portion->to - portion->from) * (double)whole->options->steps;
    return (struct cover_options){
        .seed = random_next(&whole->random),
        .steps = steps < (double)most_steps ? (uint64_t)steps : most_steps,
        .time_used = whole->options->time_used != NULL ? portion_used : NULL,
        .context = portion,
    };
}

static struct cover_answer solve(const struct cover_problem *problem, struct budget *budget);

static struct cover_answer rest_one_rack(const struct cover_problem *problem, struct budget *budget)
{
    struct cover_problem within;
    racks_pose(problem, &within, budget);
    struct portion portion;
    struct cover_options options = options_for(&portion, budget, RACKS_SHARE, PART_STEPS_MIN);
    struct budget part = budget_of(&options);
    struct cover_answer answer = solve(&within, &part);
    budget->spent += part.spent;
    cover_problem_free(&within);
    racks_rest_one(problem, &answer);
    return answer;
}

/* A whole kernel */

static bool is_proved(const struct cover_answer *answer)
{
    return answer->lower_bound >= answer->score.cost;
}

static void lower_the_cost(const struct kernel *kernel, struct cover_answer *best,
                           struct budget *budget)
{
    if (exact_improve(kernel, best, SEARCH_CHEAPER, budget, budget_mark(budget, QUICK_PROOF_SHARE)))
        return;
    int64_t by_degrees = bound_by_degrees(&kernel->problem, budget);
    int64_t by_prices =
        bound_by_prices(kernel, best->score.cost, budget, budget_mark(budget, BOUND_SHARE));
    best->lower_bound = MAX(by_degrees, by_prices);

    bool provable = kernel->active.count <= PROVABLE_VERTICES_MAX;
    double share = provable ? PROVABLE_SEARCH_SHARE : SEARCH_SHARE;
    search_improve(kernel, best, SEARCH_CHEAPER, budget, budget_mark(budget, share));
    if (has_several_racks(&kernel->problem)) {
        struct cover_answer rested = rest_one_rack(&kernel->problem, budget);
        search_mend(kernel, &rested, budget);
        keep_better(best, rested);
    }
    if (provable && !is_proved(best))
        (void)exact_improve(kernel, best, SEARCH_CHEAPER, budget,
                            budget_mark(budget, LONG_PROOF_SHARE));
}

/* The cost is lowered on fewer vertices than the ties need, where that can be done. */
static void narrow_and_lower_the_cost(const struct kernel *kernel, struct cover_answer *best,
                                      struct budget *budget)
{
    struct kernel narrow;
    if (!narrow_kernel(&narrow, kernel, budget, budget_mark(budget, NARROWING_SHARE))) {
        lower_the_cost(kernel, best, budget);
        return;
    }
    struct cover_answer cheapest = answer_from(&narrow.problem, best->chosen);
    search_mend(&narrow, &cheapest, budget);
    lower_the_cost(&narrow, &cheapest, budget);
    kernel_free(&narrow);
    search_mend(kernel, &cheapest, budget);
    best->lower_bound = cheapest.lower_bound;
    keep_better(best, cheapest);
}

static bool ties_can_differ(const struct kernel *kernel)
{
    const struct cover_vertex *vertices = kernel->problem.vertices;
    ARRAY_EACH (id, &kernel->active) {
        const struct cover_vertex *first = &vertices[kernel->active.items[0]];
        if (vertices[*id].tie != first->tie || vertices[*id].rack != first->rack ||
            vertices[*id].weight != first->weight || first->weight == 0)
            return true;
    }
    return false;
}

static struct cover_answer solve_kernel(const struct kernel *kernel, const bool *start,
                                        struct budget *budget)
{
    struct cover_answer best = answer_from(&kernel->problem, start);
    search_mend(kernel, &best, budget);
    narrow_and_lower_the_cost(kernel, &best, budget);
    if (!ties_can_differ(kernel)) {
        search_improve(kernel, &best, SEARCH_CHEAPER, budget, 1);
    } else if (!is_proved(&best) || !exact_improve(kernel, &best, SEARCH_BETTER_TIES, budget,
                                                   budget_mark(budget, PROOF_SHARE))) {
        search_improve(kernel, &best, SEARCH_BETTER_TIES, budget, 1);
    }
    return best;
}

/* A part at a time */

static size_t member_limit_of(const struct cover_problem *problem)
{
    return MAX(DENSE_MEMBERS, (size_t)DENSE_MEMBERS_PER_VERTEX * problem->vertex_count);
}

/* Solves for the vertices that `around` leaves out, and `share` of the others. Returns whether that
 * part was small enough. */
static bool solve_part(const struct cover_problem *problem, const bool *around, double share,
                       struct cover_answer *best, struct budget *budget)
{
    uint8_t *rules = must_calloc(problem->vertex_count, 1);
    for (uint32_t id = 0; id < problem->vertex_count; id++) {
        enum cover_rule rule = problem->vertices[id].rule;
        bool is_held =
            rule == COVER_FREE && around[id] && random_fraction(&budget->random) >= share;
        rules[id] = (uint8_t)(is_held ? COVER_FORCED : rule);
    }
    struct kernel kernel;
    bool fits = kernel_build(&kernel, problem, rules, member_limit_of(problem), budget);
    free(rules);
    if (!fits)
        return false;

    struct portion portion;
    uint64_t steps = MAX(problem->edges.count, PART_STEPS_MIN);
    struct cover_options options = options_for(&portion, budget, 1, steps);
    struct budget part = budget_of(&options);
    keep_better(best, solve_kernel(&kernel, around, &part));
    budget->spent += part.spent;
    kernel_free(&kernel);
    return true;
}

static void improve_in_parts(const struct cover_problem *problem, struct cover_answer *best,
                             struct budget *budget, double mark)
{
    for (double share = FIRST_PART_SHARE; budget_used(budget) < mark && !is_proved(best);) {
        if (!solve_part(problem, best->chosen, share, best, budget))
            share /= 2;
    }
}

static struct cover_answer solve_in_parts(const struct cover_problem *problem,
                                          struct budget *budget)
{
    struct cover_answer best = answer_from(problem, NULL);
    for (uint32_t id = 0; id < problem->vertex_count; id++)
        best.chosen[id] = problem->vertices[id].rule != COVER_FORBIDDEN;
    best.score = cover_score_of(problem, best.chosen);

    const bool *start = budget->options->start;
    if (start != NULL && !solve_part(problem, start, 0, &best, budget) &&
        cover_is_valid(problem, start))
        keep_better(&best, (struct cover_answer){answer_from(problem, start).chosen,
                                                 cover_score_of(problem, start), 0});
    bool rests_a_rack = has_several_racks(problem) && (start == NULL || budget_used(budget) < 1);
    struct cover_answer rested = {0};
    if (rests_a_rack)
        rested = rest_one_rack(problem, budget);
    if (budget_used(budget) < 1)
        best.lower_bound = bound_by_degrees(problem, budget);

    /* No part leads away from a resting rack, so the other answer gets its chance first. */
    if (rests_a_rack) {
        improve_in_parts(problem, &best, budget, budget_mark(budget, BEFORE_RACK_SHARE));
        keep_better(&best, rested);
    }
    improve_in_parts(problem, &best, budget, 1);
    return best;
}

static struct cover_answer solve(const struct cover_problem *problem, struct budget *budget)
{
    uint8_t *rules = kernel_rules_of(problem);
    struct kernel kernel;
    bool fits = kernel_build(&kernel, problem, rules, member_limit_of(problem), budget);
    free(rules);
    if (!fits)
        return solve_in_parts(problem, budget);

    struct cover_answer answer = solve_kernel(&kernel, budget->options->start, budget);
    kernel_free(&kernel);
    return answer;
}

struct cover_answer cover_solve(const struct cover_problem *problem,
                                const struct cover_options *options)
{
    struct budget budget = budget_of(options);
    return solve(problem, &budget);
}
