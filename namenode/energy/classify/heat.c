#include "namenode/energy/classify/heat.h"

#include "common/array.h"

#define STRAY_READS 1.0  /* Left out of a count that decides whether a time was quiet. */
#define READS_SLACK 0.01 /* Three thirds of a read may add up to a little less than 1. */
#define SURPRISE    3.0  /* Times the usual reads. */
/* A silence means something once so many reads are missing: by chance, under 1 time in 100. */
#define MISSING_READS 5.0

enum {
    QUARTER_DAYS = 91
};

static bool is_more_than_strays(const struct classifier_options *options, double reads)
{
    return reads + READS_SLACK >= options->promoting_reads;
}

static double rate_without_strays(const struct watch *watch, double reads, int32_t days)
{
    return MAX(reads - STRAY_READS, 0) * watch->share / MAX(days, 1);
}

/* Over the last `days`, of which those within a week count. */
static bool is_hot_now(const struct classifier_options *options, const struct watch *watch,
                       int32_t days)
{
    double reads = watch_recent_reads(watch, MIN(days, WEEK_DAYS));
    return is_more_than_strays(options, reads) &&
           reads * watch->share >= options->hot_rate * MIN(WEEK_DAYS, watch_days(watch));
}

/* The week shows a directory's return sooner than the whole time would. */
bool heat_is_in_use(const struct classifier_options *options, const struct watch *watch,
                    int32_t days)
{
    double reads = watch_recent_reads(watch, days);
    double week_reads = watch_recent_reads(watch, MIN(days, WEEK_DAYS));
    double cold_reads = options->cold_rate / watch->share;
    return (is_more_than_strays(options, reads) && reads > cold_reads * options->cooling_days) ||
           (is_more_than_strays(options, week_reads) &&
            week_reads > SURPRISE * cold_reads * WEEK_DAYS);
}

/* The less a file was read, the longer its silence must last to mean anything. */
static bool has_fallen_silent(const struct classifier_options *options, const struct watch *watch)
{
    double past_rate = MAX(watch_rate(watch), watch_recent_rate(watch, QUARTER_DAYS));
    for (int32_t days = options->cooling_days; days < watch_days(watch); days *= 2) {
        double reads = watch_recent_reads(watch, days);
        if (rate_without_strays(watch, reads, days) > options->cold_rate)
            return false;
        if (past_rate / watch->share * days >= MISSING_READS + SURPRISE * reads)
            return true;
    }
    return false;
}

static enum temperature by_thresholds(const struct classifier_options *options, double rate)
{
    if (rate >= options->hot_rate)
        return TEMPERATURE_HOT;
    return rate > options->cold_rate ? TEMPERATURE_SEASONAL : TEMPERATURE_COLD;
}

static struct heat heat_without_season(const struct classifier_options *options,
                                       const struct watch *watch)
{
    double usual_rate = rate_without_strays(watch, watch->reads, watch_days(watch));
    enum temperature usual = by_thresholds(options, usual_rate);
    if (is_hot_now(options, watch, WEEK_DAYS)) {
        return (struct heat){TEMPERATURE_HOT, .has_returned = usual != TEMPERATURE_HOT,
                             .expected_rate = watch_recent_rate(watch, WEEK_DAYS)};
    }
    if (!heat_is_in_use(options, watch, options->cooling_days) &&
        (usual == TEMPERATURE_COLD || has_fallen_silent(options, watch))) {
        return (struct heat){TEMPERATURE_COLD, .is_quiet = true,
                             .expected_rate = MIN(watch_rate(watch), options->cold_rate)};
    }
    /* A hot file has to fall well below the threshold, or chance would toss it to and fro. */
    double rate = watch_recent_rate(watch, MAX(QUARTER_DAYS, options->cooling_days));
    bool is_hot = rate >= options->hot_rate / (usual == TEMPERATURE_HOT ? 2 : 1);
    return (struct heat){is_hot ? TEMPERATURE_HOT : TEMPERATURE_SEASONAL, .expected_rate = rate};
}

/* By enum season. One that was never watched has the rate 0. */
static void take_season_rates(const struct calendar *calendar, const struct watch *watch,
                              double rates[SEASON_COUNT])
{
    double reads[SEASON_COUNT] = {0};
    int32_t days[SEASON_COUNT] = {0};
    for (int i = 0; i < watch->month_count; i++) {
        enum season season = calendar_month_season(calendar, watch->first_month + i);
        reads[season] += watch->months[i].reads;
        days[season] += watch->months[i].days;
    }
    for (int season = 0; season < SEASON_COUNT; season++)
        rates[season] = rate_without_strays(watch, reads[season], days[season]);
}

struct heat heat_by_season(const struct classifier_options *options,
                           const struct predictor *predictor, const struct watch *watch,
                           enum season season)
{
    if (season == SEASON_NONE)
        return heat_without_season(options, watch);
    const struct calendar *calendar = &options->calendar;
    double rates[SEASON_COUNT];
    take_season_rates(calendar, watch, rates);
    double lowest_rate = rates[season];
    for (int other = SEASON_SPRING; other < SEASON_COUNT; other++)
        lowest_rate = MIN(lowest_rate, rates[other]);
    if (lowest_rate >= options->hot_rate || rates[season] <= options->cold_rate)
        return heat_without_season(options, watch);

    /* Reads in the season that has just ended were expected, and keep nothing awake. */
    enum season now = calendar_season(calendar, watch->today);
    int32_t season_days = watch->today - calendar_season_start(watch->today) + 1;
    double week_rate = watch_recent_rate(watch, WEEK_DAYS);
    if (now != season && is_hot_now(options, watch, season_days) &&
        week_rate > SURPRISE * rates[now])
        return (struct heat){TEMPERATURE_HOT, .has_returned = true, .expected_rate = week_rate};

    enum season next = calendar_season(calendar, watch->today + options->lead_days);
    struct heat heat = {TEMPERATURE_SEASONAL,
                        .expected_rate = predictor_rate(predictor, watch, options->lead_days)};
    /* Sooner than that the network has not seen this time of year twice, and its false alarms would
     * take files out of their pools. */
    bool is_foreseen =
        watch->month_count == USAGE_MONTHS && heat.expected_rate >= options->hot_rate;
    heat.is_quiet = MAX(rates[now], rates[next]) <= options->cold_rate && !is_foreseen &&
                    !heat_is_in_use(options, watch, MIN(season_days, options->cooling_days));
    return heat;
}

struct heat heat_by_agdc(const struct classifier_options *options,
                         const struct predictor *predictor, const struct watch *watch)
{
    struct heat heat = heat_without_season(options, watch);
    if (by_thresholds(options, watch_rate(watch)) != TEMPERATURE_SEASONAL || heat.has_returned)
        return heat;
    heat.temperature = TEMPERATURE_SEASONAL;
    heat.expected_rate = predictor_rate(predictor, watch, options->lead_days);
    heat.is_quiet = heat.expected_rate <= options->cold_rate &&
                    !heat_is_in_use(options, watch, options->cooling_days);
    return heat;
}

struct heat heat_by_frequency(const struct classifier_options *options, const struct watch *watch)
{
    double rate = watch_rate(watch);
    if (rate >= options->hot_rate && is_more_than_strays(options, watch->reads))
        return (struct heat){TEMPERATURE_HOT, .expected_rate = rate};
    return (struct heat){TEMPERATURE_COLD, rate <= options->cold_rate, .expected_rate = rate};
}
