#include "common/random.h"
#include "namenode/energy/cover/bound.h"
#include "namenode/energy/cover/narrow.h"
#include "namenode/energy/cover/search.h"
#include "tests/unit/unit.h"

enum {
    SMALL_MAX = 16,
    SEEDS = 4000,
    AMPLE_STEPS = 20000000,
};

static struct cover_answer solve(const struct cover_problem *problem, uint64_t steps,
                                 const bool *start)
{
    struct cover_options options = {.seed = 1, .steps = steps, .start = start};
    struct cover_answer answer = cover_solve(problem, &options);
    assert_true(cover_is_valid(problem, answer.chosen));
    assert_int_equal(cover_score_compare(answer.score, cover_score_of(problem, answer.chosen)), 0);
    assert_true(answer.lower_bound <= answer.score.cost);
    return answer;
}

/* Small problems, against brute force. Sets are bits here, so that it shares nothing with the rest.
 */

struct small {
    struct cover_problem problem;
    uint32_t edge_count;
    uint32_t edges[64];
    int demands[64];
    uint32_t forced;
    uint32_t forbidden;
};

static void draw_vertices(struct small *small, struct random *random)
{
    static const uint32_t weight_ranges[] = {1, 1, 3, 1000};
    uint32_t count = 1 + random_below(random, SMALL_MAX);
    uint32_t weights = weight_ranges[random_below(random, COUNT_OF(weight_ranges))];
    uint32_t lightest = random_below(random, 8) > 0;
    uint32_t ties = 1 + random_below(random, 4);
    uint32_t racks = 1 + random_below(random, MIN(count, 5));
    bool has_rules = random_below(random, 3) == 0;
    cover_problem_init(&small->problem, count);
    for (uint32_t id = 0; id < count; id++) {
        uint32_t rule = has_rules ? random_below(random, 8) : COVER_FREE;
        small->problem.vertices[id] = (struct cover_vertex){
            .weight = lightest + random_below(random, weights),
            .tie = random_below(random, ties),
            .rack = random_below(random, racks),
            .rule = rule <= COVER_FORBIDDEN ? (enum cover_rule)rule : COVER_FREE,
        };
        small->forced |= (uint32_t)(rule == COVER_FORCED) << id;
        small->forbidden |= (uint32_t)(rule == COVER_FORBIDDEN) << id;
    }
}

static struct small draw_small(uint64_t seed)
{
    struct random random = {seed};
    struct small small = {.edge_count = random_below(&random, COUNT_OF(small.edges))};
    draw_vertices(&small, &random);
    uint32_t least_size = 1 + random_below(&random, 4);
    uint32_t most_demand = 1 + random_below(&random, 3);
    for (uint32_t edge = 0; edge < small.edge_count; edge++) {
        uint32_t members[SMALL_MAX];
        uint32_t count = 0;
        for (uint32_t tries = least_size + 1 + random_below(&random, 4); tries > 0; tries--) {
            members[count] = random_below(&random, small.problem.vertex_count);
            uint32_t bit = 1U << members[count];
            count += (small.edges[edge] & bit) == 0;
            small.edges[edge] |= bit;
        }
        uint32_t demand = random_below(&random, most_demand + 1);
        cover_problem_add(&small.problem, members, count, demand);
        small.demands[edge] =
            MIN((int)demand, __builtin_popcount(small.edges[edge] & ~small.forbidden));
    }
    return small;
}

static bool is_cover(const struct small *small, uint32_t set)
{
    if ((set & small->forced) != small->forced || (set & small->forbidden) != 0)
        return false;
    for (uint32_t edge = 0; edge < small->edge_count; edge++) {
        if (__builtin_popcount(set & small->edges[edge]) < small->demands[edge])
            return false;
    }
    return true;
}

/* Cost, tie and racks as the digits of one number. */
static int64_t rank_of(const struct small *small, uint32_t set)
{
    int64_t rank = 0;
    uint32_t racks = 0;
    for (uint32_t rest = set; rest != 0; rest &= rest - 1) {
        const struct cover_vertex *vertex = &small->problem.vertices[__builtin_ctz(rest)];
        rank += vertex->weight * 10000 + vertex->tie * 100;
        racks |= 1U << vertex->rack;
    }
    return rank + __builtin_popcount(racks);
}

static int64_t best_rank(const struct small *small)
{
    int64_t best = INT64_MAX;
    for (uint32_t set = 0; set < 1U << small->problem.vertex_count; set++) {
        if (is_cover(small, set))
            best = MIN(best, rank_of(small, set));
    }
    return best;
}

static uint32_t set_of(const struct small *small, const bool *chosen)
{
    uint32_t set = 0;
    for (uint32_t id = 0; id < small->problem.vertex_count; id++)
        set |= (uint32_t)chosen[id] << id;
    return set;
}

/* A proof by branching hides the other bounds, so they are asked directly. */
static void assert_bounds_hold(const struct cover_problem *problem, int64_t optimum)
{
    uint8_t rules[SMALL_MAX];
    for (uint32_t id = 0; id < problem->vertex_count; id++)
        rules[id] = (uint8_t)problem->vertices[id].rule;
    struct cover_options options = {.steps = 20000};
    struct budget budget = budget_of(&options);
    struct kernel kernel;
    assert_true(kernel_build(&kernel, problem, rules, SIZE_MAX, &budget));
    assert_true(bound_by_degrees(problem, &budget) <= optimum);
    assert_true(bound_by_degrees(&kernel.problem, &budget) <= optimum);
    assert_true(bound_by_prices(&kernel, optimum + 5, &budget, 1) <= optimum);
    kernel_free(&kernel);
}

static void small_problems_equal_brute_force_ties_included(void **state)
{
    (void)state;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        struct small small = draw_small(seed);
        int64_t best = best_rank(&small);
        struct cover_answer answer = solve(&small.problem, AMPLE_STEPS, NULL);
        uint32_t set = set_of(&small, answer.chosen);
        if (!is_cover(&small, set) || rank_of(&small, set) != best ||
            answer.lower_bound != best / 10000)
            fail_msg("seed %u", (unsigned)seed);
        assert_bounds_hold(&small.problem, best / 10000);
        free(answer.chosen);

        answer = solve(&small.problem, seed % 3000, NULL);
        if (!is_cover(&small, set_of(&small, answer.chosen)) || answer.lower_bound > best / 10000)
            fail_msg("seed %u, cut short", (unsigned)seed);
        free(answer.chosen);
        cover_problem_free(&small.problem);
    }
}

static void the_check_agrees_with_brute_force(void **state)
{
    (void)state;
    uint32_t valid_count = 0;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        struct small small = draw_small(seed);
        struct random random = {~seed};
        bool chosen[SMALL_MAX];
        for (uint32_t id = 0; id < small.problem.vertex_count; id++)
            chosen[id] = random_below(&random, 5) > 0;
        bool valid = cover_is_valid(&small.problem, chosen);
        assert_int_equal(valid, is_cover(&small, set_of(&small, chosen)));
        valid_count += valid;
        cover_problem_free(&small.problem);
    }
    assert_in_range(valid_count, SEEDS / 10, SEEDS - SEEDS / 10);
}

static void reductions_force_merge_and_drop(void **state)
{
    (void)state;
    struct cover_problem problem;
    cover_problem_init(&problem, 7);
    cover_problem_add(&problem, (uint32_t[]){0, 5, 6}, 3, 1); /* Met, once the last is. */
    cover_problem_add(&problem, (uint32_t[]){1, 2, 3}, 3, 1);
    cover_problem_add(&problem, (uint32_t[]){3, 2, 1}, 3, 2);    /* Equal, and wants more. */
    cover_problem_add(&problem, (uint32_t[]){1, 2, 3, 4}, 4, 2); /* Follows from that. */
    cover_problem_add(&problem, (uint32_t[]){0}, 1, 1);

    struct cover_options options = {.steps = AMPLE_STEPS};
    struct budget budget = budget_of(&options);
    struct kernel kernel;
    assert_true(kernel_build(&kernel, &problem, (uint8_t[7]){0}, SIZE_MAX, &budget));
    assert_int_equal(kernel.problem.vertices[0].rule, COVER_FORCED);
    assert_int_equal(kernel.problem.edges.count, 1);
    assert_int_equal(kernel.problem.edges.items[0].demand, 2);
    assert_int_equal(kernel.active.count, 3);
    kernel_free(&kernel);
    cover_problem_free(&problem);
}

static void narrowing_alone_solves_a_path(void **state)
{
    (void)state;
    struct cover_problem problem;
    cover_problem_init(&problem, 9);
    for (uint32_t id = 0; id < 8; id++)
        cover_problem_add(&problem, (uint32_t[]){id, id + 1}, 2, 1);

    struct cover_options options = {.steps = AMPLE_STEPS};
    struct budget budget = budget_of(&options);
    struct kernel kernel;
    struct kernel narrow;
    assert_true(kernel_build(&kernel, &problem, (uint8_t[9]){0}, SIZE_MAX, &budget));
    assert_true(narrow_kernel(&narrow, &kernel, &budget, 1));
    assert_int_equal(narrow.problem.edges.count, 0);
    for (uint32_t id = 0; id < 9; id++)
        assert_int_equal(narrow.problem.vertices[id].rule == COVER_FORCED, id % 2);
    kernel_free(&narrow);
    kernel_free(&kernel);
    cover_problem_free(&problem);
}

/* Larger ones */

static struct cover_problem rack_aware(uint32_t racks, uint32_t rack_size, uint32_t blocks)
{
    struct cover_problem problem;
    cover_problem_init(&problem, racks * rack_size);
    for (uint32_t id = 0; id < problem.vertex_count; id++)
        problem.vertices[id].rack = id / rack_size;
    struct random random = {7};
    for (uint32_t block = 0; block < blocks; block++) {
        uint32_t first = random_below(&random, problem.vertex_count);
        uint32_t rack = (first / rack_size + 1 + random_below(&random, racks - 1)) % racks;
        uint32_t second = random_below(&random, rack_size);
        uint32_t third = (second + 1 + random_below(&random, rack_size - 1)) % rack_size;
        cover_problem_add(&problem,
                          (uint32_t[]){first, rack * rack_size + second, rack * rack_size + third},
                          3, 1);
    }
    return problem;
}

static void a_seed_repeats_and_more_steps_help(void **state)
{
    (void)state;
    struct cover_problem problem = rack_aware(10, 20, 2000);
    struct cover_answer hasty = solve(&problem, 0, NULL);
    struct cover_answer first = solve(&problem, 3000000, NULL);
    struct cover_answer second = solve(&problem, 3000000, NULL);
    assert_memory_equal(first.chosen, second.chosen, problem.vertex_count);
    assert_true(first.score.cost <= hasty.score.cost - 4);

    struct cover_answer warm = solve(&problem, 0, first.chosen);
    assert_memory_equal(warm.chosen, first.chosen, problem.vertex_count);
    free(hasty.chosen);
    free(first.chosen);
    free(second.chosen);
    free(warm.chosen);
    cover_problem_free(&problem);
}

static double five_readings(void *count)
{
    return ++*(int *)count / 5.0;
}

static void it_stops_when_the_time_is_used(void **state)
{
    (void)state;
    struct cover_problem problem = rack_aware(10, 20, 2000);
    int readings = 0;
    struct cover_options options = {
        .steps = UINT64_MAX, .time_used = five_readings, .context = &readings};
    struct cover_answer answer = cover_solve(&problem, &options);
    assert_true(cover_is_valid(&problem, answer.chosen));
    assert_in_range(readings, 5, 20);
    free(answer.chosen);
    cover_problem_free(&problem);
}

static void assert_a_rack_rests(uint32_t racks, uint32_t rack_size, uint32_t blocks)
{
    struct cover_problem problem = rack_aware(racks, rack_size, blocks);
    problem.vertices[3 * (size_t)rack_size].tie = 1;
    struct cover_answer cold = solve(&problem, 4000000, NULL);
    for (uint32_t id = 0; id < problem.vertex_count; id++)
        assert_int_equal(cold.chosen[id], id / rack_size != 3);

    /* A warm start that has gone wrong is mended. */
    cover_problem_add(&problem, (uint32_t[]){3 * rack_size, 3 * rack_size + 1}, 2, 1);
    struct cover_answer warm = solve(&problem, 0, cold.chosen);
    assert_in_range(warm.score.cost, cold.score.cost, cold.score.cost + 1);
    free(cold.chosen);
    free(warm.chosen);
    cover_problem_free(&problem);
}

static void with_many_blocks_a_whole_rack_rests(void **state)
{
    (void)state;
    assert_a_rack_rests(5, 20, 30000);
    assert_a_rack_rests(10, 30, 400000); /* Too dense to be solved whole. */
}

static void a_resting_rack_does_not_hide_a_better_answer(void **state)
{
    (void)state;
    struct cover_problem problem = rack_aware(20, 40, 500000); /* Too dense to be solved whole. */
    struct cover_answer answer = solve(&problem, 20000000, NULL);
    assert_true(problem.vertex_count - answer.score.cost >= 40 + 5);
    free(answer.chosen);
    cover_problem_free(&problem);
}

static void racks_that_are_not_named_are_found(void **state)
{
    (void)state;
    struct cover_problem problem = rack_aware(10, 30, 100000);
    for (uint32_t id = 0; id < problem.vertex_count; id++)
        problem.vertices[id].rack = 0;
    cover_guess_racks(&problem);
    for (uint32_t id = 0; id < problem.vertex_count; id++)
        assert_int_equal(problem.vertices[id].rack, id - id % 30);
    cover_problem_free(&problem);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(small_problems_equal_brute_force_ties_included),
        cmocka_unit_test(the_check_agrees_with_brute_force),
        cmocka_unit_test(reductions_force_merge_and_drop),
        cmocka_unit_test(narrowing_alone_solves_a_path),
        cmocka_unit_test(a_seed_repeats_and_more_steps_help),
        cmocka_unit_test(it_stops_when_the_time_is_used),
        cmocka_unit_test(with_many_blocks_a_whole_rack_rests),
        cmocka_unit_test(a_resting_rack_does_not_hide_a_better_answer),
        cmocka_unit_test(racks_that_are_not_named_are_found),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
