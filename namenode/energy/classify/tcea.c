#include "namenode/energy/classify/tcea.h"

#include <math.h>

#include "common/array.h"

#define RATIO_MIN    1.2  /* Of a busy day to a quiet one. */
#define WEEKS_MIN    2.5  /* Three, whatever the rounding. */
#define VARIANCE_MIN 2e-5 /* The tally's rounding hides any that is smaller. */

static double sum_of(const uint16_t votes[WEEK_DAYS])
{
    int sum = 0;
    for (int day = 0; day < WEEK_DAYS; day++)
        sum += votes[day];
    return sum;
}

static double weekend_part(const uint16_t votes[WEEK_DAYS], uint8_t weekend)
{
    int sum = 0;
    for (int day = 0; day < WEEK_DAYS; day++)
        sum += (weekend >> day & 1) * votes[day];
    return sum / MAX(sum_of(votes), 1);
}

/* A t test of the weekend's part of the reads, against how the days' shares vary between weeks. */
static bool is_beyond_chance(const struct week_tally *tally, const struct tide_shape *shape)
{
    double squares = tally->share_squares;
    for (int day = 0; day < WEEK_DAYS; day++) {
        double shares = (double)tally->shares[day] / USAGE_WEEK_VOTES;
        squares -= shares * shares / shape->weeks;
    }
    double day_variance = MAX(squares / (shape->weeks - 1) / (WEEK_DAYS - 1), VARIANCE_MIN);
    double weekend_variance = day_variance * WEEK_DAYS * shape->days * (1 - shape->days);
    double bound = 3 + 6 / shape->weeks; /* A few weeks misjudge their own variance. */
    return fabs(shape->reads - shape->days) > bound * sqrt(weekend_variance / shape->weeks);
}

struct tide_shape tcea_extract(const struct watch *watch, const struct calendar *calendar)
{
    struct week_tally tally = usage_weeks(watch->usage, watch->today);
    double weeks = sum_of(tally.peaks) / USAGE_WEEK_VOTES;
    if (weeks < WEEKS_MIN || watch->reads == 0)
        return (struct tide_shape){0};

    struct tide_shape shape = {
        .is_known = true,
        .weeks = weeks,
        .days = (double)__builtin_popcount(calendar->weekend) / WEEK_DAYS,
        .reads = weekend_part(tally.shares, calendar->weekend),
        .peaks = weekend_part(tally.peaks, calendar->weekend),
        .valleys = weekend_part(tally.valleys, calendar->weekend),
    };
    /* In proportion to the reads on one day of each kind. */
    double weekend = shape.reads * (1 - shape.days);
    double workday = (1 - shape.reads) * shape.days;
    bool is_large = MAX(weekend, workday) > RATIO_MIN * MIN(weekend, workday);
    shape.is_clear = is_large && is_beyond_chance(&tally, &shape);
    return shape;
}
