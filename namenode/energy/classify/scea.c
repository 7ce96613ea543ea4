/* The logarithms of the monthly rates are fitted with a trend and a level for each season. A
 * pattern is clear if it is large, if the levels explain more than noise could (an F test), and if
 * one lasting step up or down does not explain the months much better. */
#include "namenode/energy/classify/scea.h"

#include <math.h>

#include "common/array.h"

#define RATIO_MIN      1.3   /* Of the busiest season to the mean of the others. */
#define READS_MIN      6.0   /* In the busiest season. */
#define FLOOR_RATE     0.016 /* Half a read a month: added to each rate, for the logarithm. */
#define FLOOR_SHARE    0.03  /* Of the mean rate, so that a gap in a busy history is no chasm. */
#define STEP_BETTER_AT 0.5   /* What a step leaves unexplained, over what the seasons do. */
#define VARIANCE_MIN   1e-6
#define STEEP_FROM     1.4 /* The logarithm of a trend's whole rise or fall: 4 times. */

enum {
    MONTHS_MIN = 11,
    REPEATS_MIN = 9, /* Of months that were watched in two years. */
    LEVEL_DEGREES = YEAR_SEASONS - 1,
};

/* Consecutive months, so that an index serves as the time. */
struct series {
    int count;
    int seasons[USAGE_MONTHS]; /* From 0 for spring. */
    double logs[USAGE_MONTHS];
    double season_reads[YEAR_SEASONS];
};

/* Reads that rise from nothing by the same number each month, or fall to nothing so, are a line
 * only against the logarithm of the time from that end. */
enum trend {
    TREND_EXPONENTIAL,
    TREND_FROM_NOTHING,
    TREND_TO_NOTHING,
};

struct line_fit {
    enum trend trend;
    double slope;
    double squares; /* Of the residuals. */
};

/* Empty months at the start are no season if the same months a year on had reads: the file only
 * came into use late. Gives the first month that was in use throughout. */
static int skip_late_start(const struct watch *watch, int first, int end)
{
    int used = first;
    while (used < end && watch->months[used].reads == 0)
        used++;
    if (used == first || used + YEAR_MONTHS > end)
        return first;
    for (int i = first; i < used; i++) {
        if (watch->months[i + YEAR_MONTHS].reads == 0)
            return first;
    }
    return used + 1;
}

static void take_series(const struct watch *watch, const struct calendar *calendar,
                        struct series *series)
{
    int end = watch->month_count - (watch->months[watch->month_count - 1].days < MONTH_MIN_DAYS);
    int first = skip_late_start(watch, watch->months[0].days < MONTH_MIN_DAYS, end);
    double floor_rate = MAX(FLOOR_RATE, FLOOR_SHARE * watch->reads / watch_days(watch));
    *series = (struct series){.count = MAX(end - first, 0)};
    for (int i = 0; i < series->count; i++) {
        const struct watched_month *month = &watch->months[first + i];
        enum season season = calendar_month_season(calendar, watch->first_month + first + i);
        series->seasons[i] = (int)season - SEASON_SPRING;
        series->logs[i] = log(month->reads / month->days + floor_rate);
        series->season_reads[series->seasons[i]] += month->reads;
    }
}

static double time_of(const struct series *series, enum trend trend, int month)
{
    if (trend == TREND_EXPONENTIAL)
        return month;
    return log(trend == TREND_FROM_NOTHING ? month + 1 : series->count - month);
}

/* Least squares, with one slope for all and a level for each group of months. */
static struct line_fit fit_line(const struct series *series, enum trend trend,
                                const int groups[USAGE_MONTHS])
{
    double counts[YEAR_SEASONS] = {0};
    double times[YEAR_SEASONS] = {0};
    double logs[YEAR_SEASONS] = {0};
    double time_squares = 0;
    double log_squares = 0;
    double products = 0;
    for (int i = 0; i < series->count; i++) {
        double time = time_of(series, trend, i);
        counts[groups[i]]++;
        times[groups[i]] += time;
        logs[groups[i]] += series->logs[i];
        time_squares += time * time;
        log_squares += series->logs[i] * series->logs[i];
        products += time * series->logs[i];
    }
    for (int group = 0; group < YEAR_SEASONS && counts[group] > 0; group++) {
        time_squares -= times[group] * times[group] / counts[group];
        log_squares -= logs[group] * logs[group] / counts[group];
        products -= times[group] * logs[group] / counts[group];
    }
    double slope = products / time_squares;
    return (struct line_fit){trend, slope, MAX(log_squares - slope * products, 0)};
}

/* A gentle trend is as good as straight. Under two years, a bend could stand in for a season. */
static struct line_fit bend_if_better(const struct series *series, struct line_fit straight)
{
    if (fabs(straight.slope) * series->count < STEEP_FROM ||
        series->count < YEAR_MONTHS + REPEATS_MIN)
        return straight;
    enum trend trend = straight.slope > 0 ? TREND_FROM_NOTHING : TREND_TO_NOTHING;
    struct line_fit bent = fit_line(series, trend, series->seasons);
    return bent.squares < straight.squares ? bent : straight;
}

/* What is left by the line together with the best single step. */
static double squares_after_step(const struct series *series, struct line_fit line)
{
    double count = series->count;
    double middle = (count - 1) / 2;
    double time_squares = count * (count * count - 1) / 12;
    double mean = 0;
    for (int i = 0; i < series->count; i++)
        mean += series->logs[i] / count;

    double best_gain = 0;
    double residuals = 0;
    double times = 0;
    for (int before = 1; before < series->count; before++) {
        double time = before - 1 - middle;
        residuals += series->logs[before - 1] - mean - line.slope * time;
        times += time;
        double step_squares = before * (1 - before / count) - times * times / time_squares;
        best_gain = MAX(best_gain, residuals * residuals / step_squares);
    }
    return line.squares - best_gain;
}

/* The noise in a month, judged by the same month a year before. A peak that is narrower than a
 * season, or lies across two, counts as noise in the fit but not here. */
static double repeat_variance(const struct series *series, int repeats)
{
    double sum = 0;
    double squares = 0;
    for (int i = 0; i < repeats; i++) {
        double change = series->logs[i + YEAR_MONTHS] - series->logs[i];
        sum += change;
        squares += change * change;
    }
    return (squares - sum * sum / repeats) / (repeats - 1) / 2;
}

/* The bound is close to the 1% point of F with 3 and `degrees` degrees of freedom. */
static bool beats_noise(double explained_squares, double variance, int degrees)
{
    double bound = 3.8 + 32.0 / degrees;
    return explained_squares / LEVEL_DEGREES > bound * MAX(variance, VARIANCE_MIN);
}

static bool is_beyond_chance(const struct series *series, struct line_fit seasonal)
{
    static const int one_group[USAGE_MONTHS] = {0};
    struct line_fit plain = fit_line(series, TREND_EXPONENTIAL, one_group);
    if (squares_after_step(series, plain) < STEP_BETTER_AT * seasonal.squares)
        return false;
    if (seasonal.trend != TREND_EXPONENTIAL)
        plain = fit_line(series, seasonal.trend, one_group);

    double explained = plain.squares - seasonal.squares;
    int degrees = series->count - YEAR_SEASONS - 1;
    if (beats_noise(explained, seasonal.squares / degrees, degrees))
        return true;
    int repeats = series->count - YEAR_MONTHS;
    return repeats >= REPEATS_MIN &&
           beats_noise(explained, repeat_variance(series, repeats), repeats - 1);
}

static void take_shares(const struct series *series, struct line_fit fit,
                        double shares[YEAR_SEASONS])
{
    int counts[YEAR_SEASONS] = {0};
    for (int i = 0; i < series->count; i++) {
        double trend = fit.slope * time_of(series, fit.trend, i);
        shares[series->seasons[i]] += exp(series->logs[i] - trend);
        counts[series->seasons[i]]++;
    }
    double total = 0;
    for (int season = 0; season < YEAR_SEASONS; season++) {
        shares[season] /= counts[season];
        total += shares[season];
    }
    for (int season = 0; season < YEAR_SEASONS; season++)
        shares[season] /= total;
}

struct season_shape scea_extract(const struct watch *watch, const struct calendar *calendar)
{
    struct season_shape shape = {0};
    if (watch->reads == 0 || watch->month_count < MONTHS_MIN)
        return shape;
    struct series series;
    take_series(watch, calendar, &series);
    if (series.count < MONTHS_MIN)
        return shape;

    struct line_fit straight = fit_line(&series, TREND_EXPONENTIAL, series.seasons);
    struct line_fit fit = bend_if_better(&series, straight);
    shape.is_known = true;
    shape.yearly_growth = exp(straight.slope * YEAR_MONTHS);
    take_shares(&series, fit, shape.shares);

    int busiest = 0;
    for (int season = 1; season < YEAR_SEASONS; season++) {
        if (shape.shares[season] > shape.shares[busiest])
            busiest = season;
    }
    double others = (1 - shape.shares[busiest]) / (YEAR_SEASONS - 1);
    shape.is_clear = shape.shares[busiest] >= RATIO_MIN * others &&
                     series.season_reads[busiest] >= READS_MIN && is_beyond_chance(&series, fit);
    return shape;
}
