/* The solver against brute force. A set of vertices is a bit mask here. */
#include "common/random.h"
#include "namenode/energy/cover.h"
#include "tests/unit/unit.h"

enum {
    VERTICES = 8,
    EDGES_MAX = 12,
    SEEDS = 400,
};

struct model {
    uint32_t edge_count;
    uint32_t edges[EDGES_MAX];
    uint32_t demands[EDGES_MAX];
    double weights[VERTICES];
};

static uint32_t size_of(uint32_t set)
{
    return (uint32_t)__builtin_popcount(set);
}

static bool has(uint32_t set, uint32_t vertex)
{
    return (set >> vertex & 1) != 0;
}

/* Edges may be empty, and demands may be 0 or more than an edge can meet. */
static struct model random_model(struct random *random)
{
    struct model model = {.edge_count = random_below(random, EDGES_MAX + 1)};
    for (uint32_t i = 0; i < model.edge_count; i++) {
        for (uint32_t draws = random_below(random, 6); draws > 0; draws--)
            model.edges[i] |= 1U << random_below(random, VERTICES);
        model.demands[i] = random_below(random, 4);
    }
    for (uint32_t vertex = 0; vertex < VERTICES; vertex++)
        model.weights[vertex] = 1 + random_below(random, 9);
    return model;
}

static bool covers(const struct model *model, uint32_t set)
{
    for (uint32_t i = 0; i < model->edge_count; i++) {
        if (size_of(model->edges[i] & set) < MIN(model->demands[i], size_of(model->edges[i])))
            return false;
    }
    return true;
}

static double weight_of(const struct model *model, uint32_t set)
{
    double weight = 0;
    for (uint32_t vertex = 0; vertex < VERTICES; vertex++)
        weight += has(set, vertex) ? model->weights[vertex] : 0;
    return weight;
}

static void pose(const struct model *model, struct cover_problem *problem)
{
    cover_problem_init(problem, VERTICES);
    memcpy(problem->weights, model->weights, sizeof model->weights);
    for (uint32_t i = 0; i < model->edge_count; i++) {
        uint32_t vertices[VERTICES];
        uint32_t count = 0;
        for (uint32_t vertex = 0; vertex < VERTICES; vertex++) {
            if (has(model->edges[i], vertex))
                vertices[count++] = vertex;
        }
        cover_problem_add(problem, vertices, count, model->demands[i]);
    }
}

static void to_flags(uint32_t set, bool flags[VERTICES])
{
    for (uint32_t vertex = 0; vertex < VERTICES; vertex++)
        flags[vertex] = has(set, vertex);
}

static uint32_t solve(const struct model *model, uint32_t given)
{
    struct cover_problem problem;
    pose(model, &problem);
    bool chosen[VERTICES];
    to_flags(given, chosen);
    cover_solve(&problem, chosen);
    cover_problem_free(&problem);

    uint32_t set = 0;
    for (uint32_t vertex = 0; vertex < VERTICES; vertex++)
        set |= (uint32_t)chosen[vertex] << vertex;
    return set;
}

static void the_checker_agrees_with_the_definition_on_every_set(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        struct model model = random_model(&(struct random){seed});
        struct cover_problem problem;
        pose(&model, &problem);
        for (uint32_t set = 0; set < 1U << VERTICES; set++) {
            bool chosen[VERTICES];
            to_flags(set, chosen);
            assert_int_equal(cover_is_valid(&problem, chosen), covers(&model, set));
        }
        cover_problem_free(&problem);
    }
}

static void an_answer_covers_keeps_what_was_given_and_adds_nothing_needless(void **state)
{
    (void)state;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        struct random random = {seed};
        struct model model = random_model(&random);
        uint32_t given = seed % 2 == 0 ? 0 : random_below(&random, 1U << VERTICES);

        uint32_t answer = solve(&model, given);
        assert_true(covers(&model, answer));
        assert_int_equal(answer & given, given);
        for (uint32_t vertex = 0; vertex < VERTICES; vertex++) {
            if (has(answer & ~given, vertex))
                assert_false(covers(&model, answer & ~(1U << vertex)));
        }
    }
}

static double least_weight(const struct model *model)
{
    double least = weight_of(model, (1U << VERTICES) - 1);
    for (uint32_t set = 0; set < 1U << VERTICES; set++) {
        if (covers(model, set))
            least = MIN(least, weight_of(model, set));
    }
    return least;
}

/* Greedy is proven to be within the harmonic number of the edge count, and is usually far closer.
 */
static void answers_weigh_little_more_than_the_best(void **state)
{
    (void)state;
    const double harmonic_of_edges_max = 3.11;
    double total = 0;
    double least_total = 0;
    for (uint64_t seed = 0; seed < SEEDS; seed++) {
        struct model model = random_model(&(struct random){seed});
        double weight = weight_of(&model, solve(&model, 0));
        double least = least_weight(&model);
        assert_true(weight <= harmonic_of_edges_max * least);
        total += weight;
        least_total += least;
    }
    assert_true(total <= 1.05 * least_total);
}

static void a_shared_vertex_is_taken_unless_it_outweighs_the_others(void **state)
{
    (void)state;
    struct model star = {
        .edge_count = 3,
        .edges = {0x3, 0x5, 0x9},
        .demands = {1, 1, 1},
        .weights = {2.9, 1, 1, 1, 1, 1, 1, 1},
    };
    assert_int_equal(solve(&star, 0), 0x1);

    star.weights[0] = 3.1;
    assert_int_equal(solve(&star, 0), 0xe);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_checker_agrees_with_the_definition_on_every_set),
        cmocka_unit_test(an_answer_covers_keeps_what_was_given_and_adds_nothing_needless),
        cmocka_unit_test(answers_weigh_little_more_than_the_best),
        cmocka_unit_test(a_shared_vertex_is_taken_unless_it_outweighs_the_others),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
