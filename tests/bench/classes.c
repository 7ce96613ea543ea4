/* How often the classifier is right on generated histories, and how fast it is on a million. */
#include <stdio.h>
#include <time.h>

#include "common/units.h"
#include "tests/unit/namenode/helper_reads.h"

enum {
    DEFAULT_SEEDS = 40,
    SET_FILES = 150,
    TWO_YEARS = 2 * YEAR_DAYS,
    TIMED_FILES = 1000000,
    TIMED_HISTORIES = 3000, /* Copied, since drawing a million would take minutes. */
    DIRECTORY_FILES = 100,
    FIRST_DAY = 20000,
    PATH_SIZE = 64,
};

struct corner {
    const char *name;
    struct population population;
};

/* A field that is left out is as in `usual`. */
static const struct population usual = {
    SET_FILES, TWO_YEARS, {5, 1000}, {2, 5}, .growth = {1.0 / 3, 3}};
#define HARDEST .rate = {5, 5}, .ratio = {2, 2}
static const struct corner corners[] = {
    {"5 to 1,000 reads a day, ratio 2 to 5", {0}},
    {"5 reads a day, ratio 2", {HARDEST}},
    {"  growing 20 times", {HARDEST, .growth = {20, 20}}},
    {"  declining 20 times", {HARDEST, .growth = {0.05, 0.05}}},
    {"  growing 10 times, linearly", {HARDEST, .growth = {10, 10}, .grows_linearly = true}},
    {"  declining 10 times, linearly", {HARDEST, .growth = {0.1, 0.1}, .grows_linearly = true}},
    {"  rising from nothing", {HARDEST, .growth = {1000, 1000}, .grows_linearly = true}},
    {"  falling to nothing", {HARDEST, .growth = {0.001, 0.001}, .grows_linearly = true}},
    {"  seasons as a sine", {HARDEST, .has_smooth_seasons = true}},
    {"  one class only", {HARDEST, .has_one_class = true}},
    {"  one file alone", {HARDEST, .file_count = 1}},
    {"  one year", {HARDEST, .days = YEAR_DAYS}},
    {"  days scattered by 0.5", {HARDEST, .day_noise = 0.5}},
    {"  days scattered by 1", {HARDEST, .day_noise = 1}},
    {"  months drifting by 0.2", {HARDEST, .drift = 0.2}},
    {"One year", {.days = YEAR_DAYS}},
    {"Four years", {.days = 4 * YEAR_DAYS}},
    {"Ratio 2 to 1,000", {.ratio = {2, 1000}}},
    {"A million reads a day", {.rate = {1e6, 1e6}}},
    {"0.1 reads a day, ratio 100", {.rate = {0.1, 0.1}, .ratio = {100, 100}}},
};

static struct population filled_in(struct population population)
{
    population.file_count = population.file_count != 0 ? population.file_count : usual.file_count;
    population.days = population.days != 0 ? population.days : usual.days;
    population.rate = population.rate.most != 0 ? population.rate : usual.rate;
    population.ratio = population.ratio.most != 0 ? population.ratio : usual.ratio;
    population.growth = population.growth.most != 0 ? population.growth : usual.growth;
    return population;
}

static void print_corner(const struct corner *corner, uint64_t seeds)
{
    struct population mixed = filled_in(corner->population);
    struct population plain = mixed;
    plain.has_no_patterns = true;
    struct marks marks = {0};
    struct marks plain_marks = {0};
    seeds *= mixed.file_count == 1 ? 30 : 1;
    for (uint64_t seed = 0; seed < seeds; seed++) {
        mark_population(&mixed, seed, &marks);
        mark_population(&plain, seeds + seed, &plain_marks);
    }
    printf("%-38s %6d %6.1f%% %6.1f%% %6.1f%%\n", corner->name, marks.files,
           100.0 * marks.right_seasons / marks.files, 100.0 * marks.right_tides / marks.files,
           100.0 * plain_marks.given_patterns / plain_marks.files);
}

/* Speed */

struct timed_file {
    char path[PATH_SIZE];
    struct usage usage;
    struct file_facts facts;
};

static double processor_seconds(void)
{
    return (double)clock() / CLOCKS_PER_SEC;
}

/* The files of a directory have one class. Those with few reads borrow from it. */
static void fill_files(struct timed_file *files, struct usage *directories, struct range rate)
{
    struct random random = {0};
    struct population population = filled_in((struct population){.rate = rate, .ratio = {2, 100}});
    struct population whole = population;
    whole.rate = (struct range){rate.most * DIRECTORY_FILES, rate.most * DIRECTORY_FILES};
    for (int i = 0; i < TIMED_FILES; i++) {
        struct timed_file *file = &files[i];
        int directory = i % TIMED_HISTORIES / DIRECTORY_FILES;
        struct file_class class = {.season = (uint8_t)(directory % SEASON_COUNT),
                                   .tide = (uint8_t)(directory % TIDE_COUNT)};
        if (i < TIMED_HISTORIES && i % DIRECTORY_FILES == 0)
            draw_history(&directories[directory], &whole, class, FIRST_DAY, &random);
        if (i < TIMED_HISTORIES)
            draw_history(&file->usage, &population, class, FIRST_DAY, &random);
        else
            file->usage = files[i % TIMED_HISTORIES].usage;
        snprintf(file->path, sizeof file->path, "/warehouse/sales_%d/daily_orders-%05d.parquet",
                 i / DIRECTORY_FILES, i % DIRECTORY_FILES);
        file->facts = (struct file_facts){
            file->path, .history_day = FIRST_DAY, .usage = &file->usage,
            .directory_usage = &directories[directory], .directory_files = DIRECTORY_FILES};
    }
}

static void print_speed(const char *name, struct range rate)
{
    struct timed_file *files = must_calloc(TIMED_FILES, sizeof *files);
    struct usage directories[TIMED_HISTORIES / DIRECTORY_FILES] = {0};
    fill_files(files, directories, rate);
    struct classifier_options options = classify_default_options();
    struct classifier *classifier = classifier_new(&options, 0);
    int32_t today = FIRST_DAY + TWO_YEARS - 1;

    double started = processor_seconds();
    classifier_begin(classifier, today);
    for (int i = 0; i < TIMED_FILES; i++)
        classifier_study(classifier, &files[i].facts);
    double studied = processor_seconds();
    classifier_train(classifier);
    double trained = processor_seconds();
    int quiet_count = 0;
    for (int i = 0; i < TIMED_FILES; i++)
        quiet_count += classifier_judge(classifier, &files[i].facts, today).is_quiet;
    double judged = processor_seconds();

    printf("%-30s %6.2f s %5.0f ms %6.2f s %6.2f s %7d\n", name, studied - started,
           1000 * (trained - studied), judged - trained, judged - started, quiet_count);
    classifier_free(classifier);
    free(files);
}

int main(int argc, char **argv)
{
    uint64_t seeds = DEFAULT_SEEDS;
    struct error err;
    if (argc > 2 || (argc == 2 && (units_parse_count(argv[1], &seeds, &err) != 0 || seeds == 0))) {
        fprintf(stderr, "Usage: classes [SEEDS]\n");
        return 2;
    }
    printf("%-38s %6s %7s %7s %7s\n", "Histories", "Files", "Season", "Tide", "False");
    for (size_t i = 0; i < COUNT_OF(corners); i++)
        print_corner(&corners[i], seeds);

    printf("\nA history takes %zu bytes.\n", sizeof(struct usage));
    printf("%-30s %8s %8s %8s %8s %7s\n", "A million files", "Study", "Train", "Judge", "All",
           "Quiet");
    print_speed("5 to 1,000 reads a day", usual.rate);
    print_speed("0.03 a day, with directories", (struct range){0.03, 0.03});
    return 0;
}
