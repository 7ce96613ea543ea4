/* What the classifier finds in generated histories. */
#include "tests/unit/unit.h"

#include "namenode/energy/classify/heat.h"
#include "namenode/energy/classify/k_ear.h"
#include "namenode/energy/classify/prediction.h"
#include "tests/unit/namenode/helper_reads.h"

enum {
    SEEDS = 6,
    TWO_YEARS = 2 * YEAR_DAYS,
    START = 19000,
};

static const struct population usual = {90, TWO_YEARS, {5, 200}, {2, 5}, .growth = {0.2, 5}};

static struct marks marks_of(struct population population)
{
    struct marks marks = {0};
    for (uint64_t seed = 0; seed < SEEDS; seed++)
        mark_population(&population, seed, &marks);
    return marks;
}

static void assert_found(struct population population)
{
    struct marks marks = marks_of(population);
    assert_in_range(100 * marks.right_seasons / marks.files, 95, 100);
    assert_in_range(100 * marks.right_tides / marks.files, 95, 100);
    population.has_no_patterns = true;
    marks = marks_of(population);
    assert_in_range(20 * marks.given_patterns, 0, marks.files);
}

static void test_finds_the_fifteen_classes_and_invents_none(void **state)
{
    (void)state;
    assert_found(usual);
    struct population hardest = usual;
    hardest.rate = (struct range){5, 5};
    hardest.ratio = (struct range){2, 2};
    assert_found(hardest);
}

static void test_needs_no_other_classes_beside_it(void **state)
{
    (void)state;
    struct population population = usual;
    population.has_one_class = true;
    assert_found(population);
}

static void test_mild_patterns_hold_beside_strong_ones(void **state)
{
    (void)state;
    struct population population = usual;
    population.ratio.most = 1000;
    assert_found(population);
}

static void test_reads_may_rise_from_nothing_or_fall_to_it(void **state)
{
    (void)state;
    struct population population = usual;
    population.ratio = (struct range){2, 2};
    population.grows_linearly = true;
    population.growth = (struct range){1000, 1000};
    assert_found(population);
    population.growth = (struct range){0.001, 0.001};
    assert_found(population);
}

static bool has_season(const struct usage *usage)
{
    const struct calendar calendar = {0};
    struct watch watch;
    watch_open(&watch, usage, START, START + TWO_YEARS);
    return scea_extract(&watch, &calendar).is_clear;
}

static void test_a_step_or_a_burst_is_no_season(void **state)
{
    (void)state;
    struct random random = {2};
    for (int32_t change = 20; change < TWO_YEARS; change += 20) {
        struct usage rises = {0};
        struct usage stops = {0};
        struct usage bursts = {0};
        for (int32_t i = 0; i < TWO_YEARS; i++) {
            bool is_burst = i >= change && i < change + 10;
            usage_add(&rises, START + i, draw_reads(&random, i < change ? 20 : 200));
            usage_add(&stops, START + i, draw_reads(&random, i < change ? 20 : 0));
            usage_add(&bursts, START + i, draw_reads(&random, is_burst ? 2000 : 20));
        }
        assert_false(has_season(&rises));
        assert_false(has_season(&stops));
        assert_false(has_season(&bursts));
    }
}

static void test_one_month_each_year_is_a_season(void **state)
{
    (void)state;
    struct random random = {3};
    struct usage usage = {0};
    for (int32_t day = START; day < START + TWO_YEARS; day++) {
        bool is_december = calendar_month(day) % YEAR_MONTHS == 11;
        usage_add(&usage, day, draw_reads(&random, is_december ? 50 : 5));
    }
    assert_true(has_season(&usage));
}

static void test_a_file_between_two_seasons_joins_those_like_it(void **state)
{
    (void)state;
    const struct season_shape between = {true, true, .shares = {0.05, 0.05, 0.46, 0.44}};
    const struct season_shape early_winter = {true, true, .shares = {0.05, 0.05, 0.35, 0.55}};
    struct k_ear k_ear;
    k_ear_train(&k_ear, NULL, 0);
    assert_int_equal(k_ear_season(&k_ear, &between), SEASON_AUTUMN);

    struct k_ear_points files[50];
    for (size_t i = 0; i < COUNT_OF(files); i++)
        files[i] = k_ear_points(&early_winter, &(struct tide_shape){0});
    k_ear_train(&k_ear, files, COUNT_OF(files));
    assert_int_equal(k_ear_season(&k_ear, &between), SEASON_WINTER);
}

/* The files grow, so last year's month, where the network starts, is too low. */
static void test_the_network_learns_to_beat_last_year(void **state)
{
    (void)state;
    struct population population = usual;
    population.growth = (struct range){4, 4};
    struct predictor untrained;
    struct predictor trained;
    predictor_init(&untrained);
    predictor_init(&trained);
    struct random random = {4};
    double untrained_error = 0;
    double trained_error = 0;
    for (int i = 0; i < 600; i++) {
        struct usage usage = {0};
        struct file_class class = {.season = (uint8_t)(i % SEASON_COUNT)};
        draw_history(&usage, &population, class, START, &random);
        struct watch watch;
        watch_open(&watch, &usage, START, START + TWO_YEARS - 1);
        struct network_example example;
        assert_true(prediction_example(&watch, &random, &example));
        if (i < 500) {
            predictor_learn(&trained, &example);
            continue;
        }
        untrained_error +=
            fabsf(network_output(&untrained.network, example.inputs) - example.target);
        trained_error += fabsf(network_output(&trained.network, example.inputs) - example.target);
    }
    assert_true(trained_error < untrained_error / 2);
}

static void watch_spring_file(struct watch *watch, struct usage *usage, int32_t days)
{
    static const struct calendar north = {0};
    const int32_t today = 19740; /* In January. */
    *usage = (struct usage){0};
    for (int32_t day = today - days; day <= today; day++)
        usage_add(usage, day, calendar_season(&north, day) == SEASON_SPRING);
    watch_open(watch, usage, today - days, today);
}

static void test_the_network_overrules_a_rest_only_after_two_years(void **state)
{
    (void)state;
    struct usage usage;
    struct watch watch;
    struct predictor alarmist;
    struct random random = {6};
    watch_spring_file(&watch, &usage, TWO_YEARS + 60);
    predictor_init(&alarmist);
    for (int i = 0; i < 1000; i++) {
        struct network_example example;
        assert_true(prediction_example(&watch, &random, &example));
        example.target = 5;
        predictor_learn(&alarmist, &example);
    }

    struct classifier_options options = classify_default_options();
    assert_false(heat_by_season(&options, &alarmist, &watch, SEASON_SPRING).is_quiet);
    watch_spring_file(&watch, &usage, YEAR_DAYS + 60);
    struct heat heat = heat_by_season(&options, &alarmist, &watch, SEASON_SPRING);
    assert_true(heat.expected_rate > options.hot_rate);
    assert_true(heat.is_quiet);
}

/* Directories of 20 files, each read three times a week in its time and as a stray at others. */
enum {
    DIRECTORIES = 10,
    DIRECTORY_FILES = 20,
    HOT_DIRECTORY = 0, /* Then one for each season, and the rest are cold. */
};

#define BUSY_RATE  (3.0 / WEEK_DAYS)
#define STRAY_RATE 0.0004

struct directory {
    struct usage usage;
    struct usage files[DIRECTORY_FILES];
    struct verdict verdicts[DIRECTORY_FILES];
};

static bool is_busy(int directory, int32_t day)
{
    static const struct calendar north = {0};
    return directory == HOT_DIRECTORY || directory == (int)calendar_season(&north, day);
}

static struct file_facts facts_in(const struct directory *directory, int file)
{
    return (struct file_facts){
        .path = "/data/part",
        .history_day = START,
        .usage = &directory->files[file],
        .directory_usage = &directory->usage,
        .directory_files = DIRECTORY_FILES,
        .previous = directory->verdicts[file].class,
        .previous_since_day = directory->verdicts[file].since_day,
    };
}

static void run_pass(struct classifier *classifier, struct directory *directories, int32_t day)
{
    classifier_begin(classifier, day);
    for (int i = 0; i < DIRECTORIES * DIRECTORY_FILES; i++) {
        struct file_facts facts = facts_in(&directories[i / DIRECTORY_FILES], i % DIRECTORY_FILES);
        classifier_study(classifier, &facts);
    }
    classifier_train(classifier);
    for (int i = 0; i < DIRECTORIES * DIRECTORY_FILES; i++) {
        struct directory *directory = &directories[i / DIRECTORY_FILES];
        struct file_facts facts = facts_in(directory, i % DIRECTORY_FILES);
        directory->verdicts[i % DIRECTORY_FILES] = classifier_judge(classifier, &facts, day);
    }
}

static void test_a_second_year_of_sparse_reads(void **state)
{
    (void)state;
    struct classifier_options options = classify_default_options();
    struct classifier *classifier = classifier_new(&options, 5);
    struct directory *directories = must_calloc(DIRECTORIES, sizeof *directories);
    struct random random = {5};
    double reads[2] = {0};        /* By whether the file was quiet. */
    double resting_days[2] = {0}; /* Likewise. */
    for (int32_t day = START; day < START + TWO_YEARS; day++) {
        bool is_scored = day >= START + YEAR_DAYS;
        if (is_scored)
            run_pass(classifier, directories, day);
        for (int i = 0; i < DIRECTORIES * DIRECTORY_FILES; i++) {
            struct directory *directory = &directories[i / DIRECTORY_FILES];
            bool is_resting = !is_busy(i / DIRECTORY_FILES, day);
            double count = draw_reads(&random, is_resting ? STRAY_RATE : BUSY_RATE);
            usage_add(&directory->files[i % DIRECTORY_FILES], day, count);
            usage_add(&directory->usage, day, count);
            bool is_quiet = directory->verdicts[i % DIRECTORY_FILES].is_quiet;
            reads[is_quiet] += is_scored ? count : 0;
            resting_days[is_quiet] += is_scored && is_resting;
        }
    }
    double waiting = reads[true] / (reads[true] + reads[false]);
    double quiet = resting_days[true] / (resting_days[true] + resting_days[false]);
    print_message("%.2f%% of reads were to quiet files, and %.1f%% of resting time was quiet\n",
                  100 * waiting, 100 * quiet);
    assert_true(waiting < 0.005);
    assert_true(quiet > 0.97);
    free(directories);
    classifier_free(classifier);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_finds_the_fifteen_classes_and_invents_none),
        cmocka_unit_test(test_needs_no_other_classes_beside_it),
        cmocka_unit_test(test_mild_patterns_hold_beside_strong_ones),
        cmocka_unit_test(test_reads_may_rise_from_nothing_or_fall_to_it),
        cmocka_unit_test(test_a_step_or_a_burst_is_no_season),
        cmocka_unit_test(test_one_month_each_year_is_a_season),
        cmocka_unit_test(test_a_file_between_two_seasons_joins_those_like_it),
        cmocka_unit_test(test_the_network_learns_to_beat_last_year),
        cmocka_unit_test(test_the_network_overrules_a_rest_only_after_two_years),
        cmocka_unit_test(test_a_second_year_of_sparse_reads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
