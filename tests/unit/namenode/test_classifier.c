/* Temperatures, quiet times and the order of the sources, on histories with no noise. */
#include "tests/unit/unit.h"

#include "namenode/classify_settings.h"

enum {
    START = 19358, /* 1 January 2023. */
    MARCH = 20148, /* The first days of these months in 2025. */
    JULY = 20270,
    DECEMBER = 20423,
};

struct scene {
    struct classifier *classifier;
    struct usage usage;
    struct usage directory;
    struct file_facts file;
};

static void use_method(struct scene *scene, enum classify_method method)
{
    struct classifier_options options = classify_default_options();
    options.method = method;
    classifier_free(scene->classifier);
    scene->classifier = classifier_new(&options, 1);
}

static int set_up(void **state)
{
    struct scene *scene = must_calloc(1, sizeof *scene);
    use_method(scene, CLASSIFY_COMBINED);
    scene->file = (struct file_facts){"/data/table", .history_day = START, .usage = &scene->usage,
                                      .directory_usage = &scene->directory};
    *state = scene;
    return 0;
}

static int tear_down(void **state)
{
    struct scene *scene = *state;
    classifier_free(scene->classifier);
    free(scene);
    return 0;
}

/* From START until the day before `end_day`. */
static void add_years(struct usage *usage, int32_t end_day, double winter_rate, double other_rate)
{
    static const struct calendar north = {0};
    for (int32_t day = START; day < end_day; day++)
        usage_add(usage, day,
                  calendar_season(&north, day) == SEASON_WINTER ? winter_rate : other_rate);
}

/* Keeps the verdict as the NameNode does. */
static struct verdict judge(struct scene *scene, int32_t day)
{
    struct verdict verdict = classifier_judge(scene->classifier, &scene->file, day);
    scene->file.previous = verdict.class;
    scene->file.previous_since_day = verdict.since_day;
    assert_in_range(verdict.holds_days, 1, YEAR_DAYS);
    return verdict;
}

#define assert_verdict(answer, expected_temperature, expected_season, quiet)                       \
    do {                                                                                           \
        struct verdict found = (answer);                                                           \
        assert_int_equal(found.class.temperature, TEMPERATURE_##expected_temperature);             \
        assert_int_equal(found.class.season, SEASON_##expected_season);                            \
        assert_int_equal(found.is_quiet, (quiet));                                                 \
    } while (0)

static void test_an_unread_file_is_new_until_it_has_been_watched(void **state)
{
    struct scene *scene = *state;
    scene->file.usage = NULL;
    scene->file.created_day = START - 1000;
    assert_verdict(judge(scene, START + 29), NEW, NONE, false);
    assert_verdict(judge(scene, START + 30), COLD, NONE, true);
    scene->file.created_day = JULY;
    assert_verdict(judge(scene, JULY + 29), NEW, NONE, false);
}

static void test_strays_leave_a_file_cold_and_a_return_does_not(void **state)
{
    struct scene *scene = *state;
    usage_add(&scene->usage, JULY, 1);
    assert_verdict(judge(scene, JULY), COLD, NONE, true);
    usage_add(&scene->usage, JULY + 2, 1);
    assert_verdict(judge(scene, JULY + 2), COLD, NONE, true);
    usage_add(&scene->usage, JULY + 2, 1);
    assert_verdict(judge(scene, JULY + 2), HOT, NONE, false);
    assert_int_equal(judge(scene, JULY + 22).holds_days, 10);
    assert_verdict(judge(scene, JULY + 31), HOT, NONE, false);
    assert_verdict(judge(scene, JULY + 32), COLD, NONE, true);
}

static void test_a_hot_file_cools_before_it_is_cold(void **state)
{
    struct scene *scene = *state;
    add_years(&scene->usage, JULY, 50, 50);
    assert_verdict(judge(scene, JULY - 100), HOT, NONE, false);
    assert_verdict(judge(scene, JULY + 28), HOT, NONE, false);
    assert_verdict(judge(scene, JULY + 29), COLD, NONE, true);
    assert_int_equal(judge(scene, JULY + 60).holds_days, 61);
    usage_add(&scene->usage, JULY + 70, 1);
    assert_verdict(judge(scene, JULY + 70), COLD, NONE, true);
}

static void test_a_rarely_read_file_is_not_cold_between_reads(void **state)
{
    struct scene *scene = *state;
    for (int32_t day = START; day < JULY; day += 15)
        usage_add(&scene->usage, day, 1);
    assert_verdict(judge(scene, JULY + 40), SEASONAL, NONE, false);
    assert_verdict(judge(scene, JULY + 150), COLD, NONE, true);
}

static void test_a_seasonal_file_rests_and_is_back_early(void **state)
{
    struct scene *scene = *state;
    add_years(&scene->usage, MARCH, 20, 0);
    assert_verdict(judge(scene, MARCH - 1), SEASONAL, WINTER, false);
    assert_verdict(judge(scene, MARCH), SEASONAL, WINTER, true);
    usage_add(&scene->usage, JULY, 1);
    assert_verdict(judge(scene, JULY), SEASONAL, WINTER, true);
    assert_verdict(judge(scene, DECEMBER - 4), SEASONAL, WINTER, true);
    assert_verdict(judge(scene, DECEMBER - 3), SEASONAL, WINTER, false);
    assert_near(judge(scene, DECEMBER - 3).expected_rate, 20, 1);
}

static void test_use_out_of_season_promotes(void **state)
{
    struct scene *scene = *state;
    add_years(&scene->usage, JULY, 20, 0);
    usage_add(&scene->usage, JULY, 3);
    assert_verdict(judge(scene, JULY), HOT, WINTER, false);
    assert_verdict(judge(scene, JULY + 30), SEASONAL, WINTER, true);
}

static void test_a_file_that_is_only_read_less_is_not_quiet(void **state)
{
    struct scene *scene = *state;
    add_years(&scene->usage, JULY, 20, 5);
    assert_verdict(judge(scene, JULY), HOT, WINTER, false);
}

static void test_a_file_with_few_reads_borrows_from_its_directory(void **state)
{
    struct scene *scene = *state;
    scene->file.directory_files = 400;
    add_years(&scene->directory, MARCH, 20, 0);
    usage_add(&scene->usage, MARCH - 10, 4);
    assert_verdict(judge(scene, JULY), SEASONAL, WINTER, true);
    assert_verdict(judge(scene, DECEMBER), SEASONAL, WINTER, false);
    assert_int_equal(judge(scene, JULY).season_source, SOURCE_DIRECTORY);

    scene->file.usage = NULL;
    scene->file.created_day = JULY;
    assert_verdict(judge(scene, JULY), SEASONAL, WINTER, false);
}

static void test_one_busy_neighbour_warms_nobody(void **state)
{
    struct scene *scene = *state;
    scene->file.directory_files = 100;
    add_years(&scene->directory, JULY, 1000, 1000);
    assert_verdict(judge(scene, JULY), COLD, NONE, true);
}

static void test_a_directory_that_returns_wakes_its_unread_files(void **state)
{
    struct scene *scene = *state;
    scene->file.directory_files = 20;
    usage_add(&scene->directory, JULY, 4);
    assert_true(judge(scene, JULY).is_quiet);
    usage_add(&scene->directory, JULY + 1, 16);
    assert_false(judge(scene, JULY + 1).is_quiet);
}

static void study_old_files(struct scene *scene)
{
    struct usage busy = {0};
    struct usage wintry = {0};
    add_years(&busy, JULY, 9, 9);
    add_years(&wintry, JULY, 9, 0);
    const struct file_facts files[] = {
        {"/2023/beachRevenue_01.csv", .history_day = START, .usage = &wintry},
        {"/2023/index.db", .history_day = START, .usage = &busy},
        {"/2023/x17", "tape backup", .history_day = START},
    };
    classifier_begin(scene->classifier, JULY);
    for (size_t i = 0; i < COUNT_OF(files); i++)
        classifier_study(scene->classifier, &files[i]);
    classifier_train(scene->classifier);
}

static struct verdict judge_new(struct scene *scene, const char *path, const char *keywords)
{
    scene->file = (struct file_facts){path, keywords, .created_day = JULY};
    return judge(scene, JULY);
}

static void test_a_new_file_follows_a_similar_one_and_then_its_name(void **state)
{
    struct scene *scene = *state;
    assert_verdict(judge_new(scene, "/2025/beach_revenue_07.csv", NULL), NEW, SUMMER, false);
    study_old_files(scene);
    classifier_begin(scene->classifier, JULY); /* What was learned lasts through the next pass. */
    assert_verdict(judge_new(scene, "/2025/beach_revenue_07.csv", NULL), SEASONAL, WINTER, false);
    assert_verdict(judge_new(scene, "/2025/Index.db", NULL), HOT, NONE, false);
    assert_verdict(judge_new(scene, "/2025/y", "backup, tape"), COLD, NONE, false);
    assert_verdict(judge_new(scene, "/2025/snow.csv", NULL), NEW, WINTER, false);
    assert_verdict(judge_new(scene, "/2025/y", "snow"), NEW, WINTER, false);
}

static void test_history_overrules_a_name(void **state)
{
    struct scene *scene = *state;
    scene->file.path = "/beach";
    scene->file.history_day = JULY;
    assert_verdict(judge(scene, JULY), NEW, SUMMER, false);
    usage_add(&scene->usage, JULY, 10);
    assert_verdict(judge(scene, JULY), HOT, NONE, false);
}

static void test_pins_come_first(void **state)
{
    struct scene *scene = *state;
    struct class_pin *pin = &scene->file.pin;
    *pin = (struct class_pin){{.season = SEASON_WINTER}, .has_season = true};
    assert_verdict(judge(scene, JULY), SEASONAL, WINTER, true);
    assert_verdict(judge(scene, DECEMBER), SEASONAL, WINTER, false);
    *pin = (struct class_pin){{.temperature = TEMPERATURE_HOT}, .has_temperature = true};
    assert_verdict(judge(scene, JULY), HOT, NONE, false);

    add_years(&scene->usage, JULY, 20, 5);
    *pin = (struct class_pin){{TEMPERATURE_COLD, .tide = TIDE_WEEKEND}, true, .has_tide = true};
    struct verdict verdict = judge(scene, JULY);
    assert_verdict(verdict, COLD, WINTER, true);
    assert_int_equal(verdict.class.tide, TIDE_WEEKEND);
    assert_int_equal(verdict.tide_source, SOURCE_PIN);
    assert_int_equal(verdict.season_source, SOURCE_HISTORY);
    *pin = (struct class_pin){{.season = SEASON_SPRING}, .has_season = true};
    assert_verdict(judge(scene, JULY), HOT, SPRING, false);
}

static void test_a_pinned_temperature_lets_no_name_make_it_quiet(void **state)
{
    struct scene *scene = *state;
    scene->file = (struct file_facts){"/snow", .created_day = JULY};
    scene->file.pin =
        (struct class_pin){{.temperature = TEMPERATURE_SEASONAL}, .has_temperature = true};
    assert_verdict(judge(scene, JULY), SEASONAL, WINTER, false);
}

static void test_each_method_alone(void **state)
{
    struct scene *scene = *state;
    static const struct {
        enum classify_method method;
        struct file_class class;
        bool is_quiet;
    } cases[] = {
        {CLASSIFY_COMBINED, {TEMPERATURE_SEASONAL, SEASON_WINTER, TIDE_WEEKEND}, true},
        {CLASSIFY_AGDC, {TEMPERATURE_SEASONAL, SEASON_NONE, TIDE_NONE}, true},
        {CLASSIFY_K_EAR, {TEMPERATURE_SEASONAL, SEASON_WINTER, TIDE_WEEKEND}, true},
        {CLASSIFY_SEASONS, {TEMPERATURE_SEASONAL, SEASON_WINTER, TIDE_NONE}, true},
        {CLASSIFY_SEMANTIC, {TEMPERATURE_SEASONAL, SEASON_SPRING, TIDE_NONE}, false},
        {CLASSIFY_FREQUENCY, {TEMPERATURE_COLD, SEASON_NONE, TIDE_NONE}, false},
        {CLASSIFY_OFF, {TEMPERATURE_NEW, SEASON_NONE, TIDE_NONE}, false},
    };
    const struct calendar *calendar = &classifier_options(scene->classifier)->calendar;
    for (int32_t day = START; day < JULY; day++) {
        if (calendar_season(calendar, day) == SEASON_WINTER && calendar_is_weekend(calendar, day))
            usage_add(&scene->usage, day, 2);
    }
    scene->file.path = "/blossom";
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        use_method(scene, cases[i].method);
        struct verdict verdict = classifier_judge(scene->classifier, &scene->file, JULY);
        assert_memory_equal(&verdict.class, &cases[i].class, sizeof verdict.class);
        assert_int_equal(verdict.is_quiet, cases[i].is_quiet);
    }
}

static void test_explains_itself(void **state)
{
    struct scene *scene = *state;
    char text[CLASSIFIER_EXPLANATION_SIZE];
    add_years(&scene->usage, JULY, 20, 0);
    assert_true(classifier_explain(scene->classifier, &scene->file, JULY, text).is_quiet);
    assert_contains(text, "Season: winter, by its reads.\n");
    assert_contains(text, "Reads: 3620 in 732 days");
    assert_contains(text, "It is quiet");

    study_old_files(scene);
    const struct file_facts file = {"/2025/index.db", .created_day = JULY};
    assert_false(classifier_explain(scene->classifier, &file, JULY, text).is_quiet);
    assert_contains(text, "The most similar old file is /2023/index.db");
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        TEST(test_an_unread_file_is_new_until_it_has_been_watched),
        TEST(test_strays_leave_a_file_cold_and_a_return_does_not),
        TEST(test_a_hot_file_cools_before_it_is_cold),
        TEST(test_a_rarely_read_file_is_not_cold_between_reads),
        TEST(test_a_seasonal_file_rests_and_is_back_early),
        TEST(test_use_out_of_season_promotes),
        TEST(test_a_file_that_is_only_read_less_is_not_quiet),
        TEST(test_a_file_with_few_reads_borrows_from_its_directory),
        TEST(test_one_busy_neighbour_warms_nobody),
        TEST(test_a_directory_that_returns_wakes_its_unread_files),
        TEST(test_a_new_file_follows_a_similar_one_and_then_its_name),
        TEST(test_history_overrules_a_name),
        TEST(test_pins_come_first),
        TEST(test_a_pinned_temperature_lets_no_name_make_it_quiet),
        TEST(test_each_method_alone),
        TEST(test_explains_itself),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
