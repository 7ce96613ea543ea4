#include "namenode/offline/report/axes.h"

#include <inttypes.h>
#include <math.h>
#include <time.h>

#include "common/clock.h"
#include "namenode/offline/report/html.h"

/* The shortest. A longer step is counted in the calendar's months. */
#define MONTH_MS (28 * DAY_MS)

enum {
    VALUE_STEPS_MAX = 6,
    MONTHS_IN_YEAR = 12,
};

struct value_axis axes_fit_values(enum measure measure, double most)
{
    static const struct {
        double base;
        const char *names[6];
    } units[] = {
        [MEASURE_WATTS] = {1000, {"W", "kW", "MW"}},
        [MEASURE_RATE] = {1024, {"B/s", "KiB/s", "MiB/s", "GiB/s", "TiB/s"}},
        [MEASURE_NODES] = {1, {"nodes"}},
    };
    const char *const *name = units[measure].names;
    struct value_axis axis = {.unit_value = 1};
    for (; name[1] != NULL && most >= 2 * axis.unit_value * units[measure].base; name++)
        axis.unit_value *= units[measure].base;
    axis.unit = *name;

    double top = fmax(most / axis.unit_value, 1);
    double least_step = fmax(top / VALUE_STEPS_MAX, measure == MEASURE_NODES ? 1 : 0);
    double decade = pow(10, floor(log10(least_step)));
    static const double factors[] = {1, 2, 5, 10};
    for (size_t i = 0; i < COUNT_OF(factors) && axis.step < least_step; i++)
        axis.step = factors[i] * decade;
    axis.step_count = (int)ceil(top / axis.step - 1e-9);
    return axis;
}

static struct tm calendar_parts(uint64_t time_ms)
{
    time_t seconds = (time_t)(time_ms / SECOND_MS);
    struct tm parts;
    return gmtime_r(&seconds, &parts) != NULL ? parts : (struct tm){.tm_mday = 1};
}

static struct units_text date_label(uint64_t time_ms, uint64_t step_ms)
{
    struct tm parts = calendar_parts(time_ms);
    struct units_text label = {""};
    if (step_ms >= MONTHS_IN_YEAR * MONTH_MS)
        (void)strftime(label.text, sizeof label.text, "%Y", &parts);
    else if (step_ms >= MONTH_MS)
        (void)strftime(label.text, sizeof label.text, parts.tm_mon == 0 ? "%Y" : "%b", &parts);
    else if (time_ms % DAY_MS == 0)
        (void)strftime(label.text, sizeof label.text, "%e %b", &parts);
    else
        (void)strftime(label.text, sizeof label.text, step_ms < MINUTE_MS ? "%T" : "%R", &parts);
    return label;
}

static struct units_text elapsed_label(uint64_t elapsed_ms, uint64_t step_ms)
{
    static const struct {
        uint64_t ms;
        const char *name;
    } units[] = {{DAY_MS, "d"}, {HOUR_MS, "h"}, {MINUTE_MS, "min"}, {SECOND_MS, "s"}};
    size_t at = 0;
    while (at + 1 < COUNT_OF(units) && step_ms < units[at].ms)
        at++;
    struct units_text label;
    snprintf(label.text, sizeof label.text, "%" PRIu64 " %s", elapsed_ms / units[at].ms,
             units[at].name);
    return label;
}

static bool is_marked(const struct timeline *timeline, uint64_t time_ms, uint64_t step_ms)
{
    if (!timeline->is_dated || step_ms < MONTH_MS)
        return (time_ms - timeline->origin_ms) % step_ms == 0;
    struct tm parts = calendar_parts(time_ms);
    int month = parts.tm_year * MONTHS_IN_YEAR + parts.tm_mon;
    return parts.tm_mday == 1 && month % (int)(step_ms / MONTH_MS) == 0;
}

static uint64_t choose_step_ms(uint64_t span_ms)
{
    static const uint64_t choices_ms[] = {
        SECOND_MS,     5 * SECOND_MS, 15 * SECOND_MS, 30 * SECOND_MS, MINUTE_MS,
        2 * MINUTE_MS, 5 * MINUTE_MS, 15 * MINUTE_MS, 30 * MINUTE_MS, HOUR_MS,
        2 * HOUR_MS,   3 * HOUR_MS,   6 * HOUR_MS,    12 * HOUR_MS,   DAY_MS,
        2 * DAY_MS,    4 * DAY_MS,    7 * DAY_MS,     14 * DAY_MS,    MONTH_MS,
        2 * MONTH_MS,  3 * MONTH_MS,  6 * MONTH_MS,   12 * MONTH_MS,  24 * MONTH_MS,
    };
    size_t at = 0;
    while (at + 1 < COUNT_OF(choices_ms) && span_ms >= TIME_MARKS_MAX * choices_ms[at])
        at++;
    return choices_ms[at];
}

struct time_axis axes_fit_times(const struct timeline *timeline)
{
    uint64_t step_ms = choose_step_ms(timeline->end_ms - timeline->start_ms);
    uint64_t stride_ms = MIN(step_ms, DAY_MS);
    uint64_t stride_count = (timeline->start_ms - timeline->origin_ms + stride_ms - 1) / stride_ms;
    struct time_axis axis = {0};
    for (uint64_t at_ms = timeline->origin_ms + stride_count * stride_ms;
         at_ms <= timeline->end_ms && axis.count < TIME_MARKS_MAX; at_ms += stride_ms) {
        if (!is_marked(timeline, at_ms, step_ms))
            continue;
        axis.marks[axis.count].time_ms = at_ms;
        axis.marks[axis.count++].label = timeline->is_dated
                                             ? date_label(at_ms, step_ms)
                                             : elapsed_label(at_ms - timeline->origin_ms, step_ms);
    }
    return axis;
}

struct units_text axes_moment(const struct timeline *timeline, uint64_t time_ms)
{
    struct units_text shown = {"the start"};
    struct tm parts = calendar_parts(time_ms);
    char after_day[sizeof shown.text];
    if (timeline->is_dated && strftime(after_day, sizeof after_day, "%b %Y, %R", &parts) > 0)
        snprintf(shown.text, sizeof shown.text, "%d %s", parts.tm_mday, after_day);
    else if (time_ms > timeline->origin_ms)
        snprintf(shown.text, sizeof shown.text, "%s in",
                 html_duration(time_ms - timeline->origin_ms).text);
    return shown;
}
