#include "tests/unit/namenode/helper_reads.h"

#include <math.h>

#define NORMAL_FROM  50.0 /* A mean from which Poisson's distribution is close to the normal. */
#define DRIFT_MEMORY 0.97

enum {
    EARLIEST_START = 16000,
    CLASS_COUNT = SEASON_COUNT * TIDE_COUNT,
    MID_SPRING = 105, /* Days into the year. */
};

static double draw_normal(struct random *random)
{
    double radius = sqrt(-2 * log(1 - random_fraction(random)));
    return radius * cos(2 * M_PI * random_fraction(random));
}

static double draw_in(struct random *random, struct range range)
{
    return range.least * pow(range.most / range.least, random_fraction(random));
}

double draw_reads(struct random *random, double mean)
{
    if (mean >= NORMAL_FROM)
        return fmax(round(mean + sqrt(mean) * draw_normal(random)), 0);
    double chance = exp(-mean);
    double left = random_fraction(random) - chance;
    int reads = 0;
    while (left > 0 && chance > 0) {
        chance *= mean / ++reads;
        left -= chance;
    }
    return reads;
}

static double season_factor(const struct population *population, enum season season, int32_t day,
                            double ratio)
{
    static const struct calendar north = {0};
    if (season == SEASON_NONE)
        return 1;
    if (!population->has_smooth_seasons)
        return calendar_season(&north, day) == season ? ratio : 1;
    double years = (day - MID_SPRING) / 365.2425 - (double)(season - SEASON_SPRING) / YEAR_SEASONS;
    return 1 + (ratio - 1) * (1 + cos(2 * M_PI * years)) / 2;
}

static double tide_factor(enum tide tide, int32_t day, double ratio)
{
    static const struct calendar usual = {.weekend = WEEKEND_SATURDAY_SUNDAY};
    bool is_weekend = calendar_is_weekend(&usual, day);
    return tide == (is_weekend ? TIDE_WEEKEND : TIDE_WORKDAY) ? ratio : 1;
}

void draw_history(struct usage *usage, const struct population *population, struct file_class class,
                  int32_t first_day, struct random *random)
{
    double season_ratio = draw_in(random, population->ratio);
    double tide_ratio = draw_in(random, population->ratio);
    double growth = draw_in(random, population->growth);
    double *means = must_calloc((size_t)population->days, sizeof *means);
    double total = 0;
    double drift = draw_normal(random);
    for (int32_t i = 0; i < population->days; i++) {
        double time = (double)i / population->days;
        means[i] = population->grows_linearly ? 1 + (growth - 1) * time : pow(growth, time);
        means[i] *= season_factor(population, class.season, first_day + i, season_ratio);
        means[i] *= tide_factor(class.tide, first_day + i, tide_ratio);
        if (population->day_noise > 0 || population->drift > 0) {
            drift *= DRIFT_MEMORY;
            drift += sqrt(1 - DRIFT_MEMORY * DRIFT_MEMORY) * draw_normal(random);
            means[i] *=
                exp(population->day_noise * draw_normal(random) + population->drift * drift);
        }
        total += means[i];
    }
    double scale = draw_in(random, population->rate) * population->days / total;
    for (int32_t i = 0; i < population->days; i++)
        usage_add(usage, first_day + i, draw_reads(random, means[i] * scale));
    free(means);
}

static struct file_class class_at(const struct population *population, uint64_t seed, int file)
{
    int number = (int)((seed + (uint64_t)(population->has_one_class ? 0 : file)) % CLASS_COUNT);
    if (population->has_no_patterns)
        number = 0;
    return (struct file_class){.season = (uint8_t)(number / TIDE_COUNT),
                               .tide = (uint8_t)(number % TIDE_COUNT)};
}

void mark_population(const struct population *population, uint64_t seed, struct marks *marks)
{
    struct random random = {hash_u64(seed)};
    int32_t first_day = EARLIEST_START + (int32_t)random_below(&random, 10 * YEAR_DAYS);
    int32_t today = first_day + population->days - 1;
    struct classifier_options options = classify_default_options();
    struct classifier *classifier = classifier_new(&options, seed);
    struct usage *usages = must_calloc((size_t)population->file_count, sizeof *usages);
    struct file_facts facts = {.path = "/file", .history_day = first_day};

    classifier_begin(classifier, today);
    for (int i = 0; i < population->file_count; i++) {
        draw_history(&usages[i], population, class_at(population, seed, i), first_day, &random);
        facts.usage = &usages[i];
        classifier_study(classifier, &facts);
    }
    classifier_train(classifier);

    for (int i = 0; i < population->file_count; i++) {
        facts.usage = &usages[i];
        struct file_class found = classifier_judge(classifier, &facts, today).class;
        struct file_class class = class_at(population, seed, i);
        marks->files++;
        marks->right_seasons += found.season == class.season;
        marks->right_tides += found.tide == class.tide;
        marks->given_patterns += found.season != SEASON_NONE || found.tide != TIDE_NONE;
    }
    free(usages);
    classifier_free(classifier);
}
