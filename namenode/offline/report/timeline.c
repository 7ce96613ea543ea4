#include "namenode/offline/report/timeline.h"

#include <math.h>

#include "common/clock.h"

enum {
    /* About one for each dot across a phone. */
    COLUMNS_MAX = 300
};

/* Between 3 hours and a day there is none, as it would turn the daily wave into a saw. */
static uint64_t choose_column_ms(uint64_t span_ms)
{
    static const uint64_t choices_ms[] = {
        SECOND_MS, 10 * SECOND_MS, MINUTE_MS,   5 * MINUTE_MS, 15 * MINUTE_MS, 30 * MINUTE_MS,
        HOUR_MS,   2 * HOUR_MS,    3 * HOUR_MS, DAY_MS,        7 * DAY_MS,     14 * DAY_MS,
    };
    size_t at = 0;
    while (at + 1 < COUNT_OF(choices_ms) && span_ms > COLUMNS_MAX * choices_ms[at])
        at++;
    return choices_ms[at];
}

static struct column column_of_period(const struct scenario *scenario, const struct period *period,
                                      const struct period_outcome *result)
{
    double seconds = (double)(period->end_ms - period->start_ms) / SECOND_MS;
    const double values[QUANTITY_COUNT] = {
        [QUANTITY_WATTS] = result->joules / seconds,
        [QUANTITY_ALWAYS_ON_WATTS] = result->always_on_joules / seconds,
        [QUANTITY_LOAD] = period_node_rate(period, scenario_copies(scenario)),
        [QUANTITY_CAPACITY] = result->serving * (double)scenario->config.cluster.energy.node_rate,
        [QUANTITY_POWERED] = result->powered,
        [QUANTITY_NODES] = (double)scenario->servers->count,
    };
    struct column column = {
        .start_ms = period->start_ms,
        .end_ms = period->end_ms,
        .peak_ms = period->start_ms,
        .is_overloaded = result->is_overloaded,
    };
    for (size_t i = 0; i < QUANTITY_COUNT; i++)
        column.spreads[i] = (struct spread){values[i], values[i], values[i], values[i]};
    return column;
}

static bool has_higher_peak(const struct column *column, const struct column *other)
{
    return column->spreads[QUANTITY_LOAD].most > other->spreads[QUANTITY_LOAD].most;
}

static void extend(struct column *column, const struct column *next)
{
    bool is_peak = has_higher_peak(next, column);
    double weight =
        (double)(next->end_ms - next->start_ms) / (double)(next->end_ms - column->start_ms);
    for (size_t i = 0; i < QUANTITY_COUNT; i++) {
        struct spread *spread = &column->spreads[i];
        spread->mean += weight * (next->spreads[i].mean - spread->mean);
        spread->least = fmin(spread->least, next->spreads[i].least);
        spread->most = fmax(spread->most, next->spreads[i].most);
        if (is_peak)
            spread->at_peak = next->spreads[i].at_peak;
    }
    if (is_peak)
        column->peak_ms = next->peak_ms;
    column->end_ms = next->end_ms;
    column->is_overloaded |= next->is_overloaded;
}

static bool fits_last_column(const struct timeline *timeline, uint64_t time_ms)
{
    if (timeline->column_ms == 0 || timeline->columns.count == 0)
        return false;
    uint64_t last_ms = timeline->columns.items[timeline->columns.count - 1].start_ms;
    return (last_ms - timeline->origin_ms) / timeline->column_ms ==
           (time_ms - timeline->origin_ms) / timeline->column_ms;
}

struct timeline timeline_make(const struct scenario *scenario, const struct outcome *outcome,
                              uint64_t from_ms, uint64_t to_ms)
{
    const struct demand_plan *demand = scenario->demand;
    const struct period *periods = demand->periods.items + demand->first_counted;
    size_t first = 0;
    while (periods[first].start_ms < from_ms)
        first++;
    size_t end = first + 1;
    while (end < outcome->periods.count && periods[end].start_ms < to_ms)
        end++;

    struct timeline timeline = {
        .start_ms = periods[first].start_ms,
        .end_ms = periods[end - 1].end_ms,
        .is_dated = demand->is_dated,
        .origin_ms = demand->is_dated ? 0 : demand->periods.items[0].start_ms,
    };
    if (end - first > COLUMNS_MAX)
        timeline.column_ms = choose_column_ms(timeline.end_ms - timeline.start_ms);
    for (size_t i = first; i < end; i++) {
        struct column column = column_of_period(scenario, &periods[i], &outcome->periods.items[i]);
        if (fits_last_column(&timeline, column.start_ms))
            extend(&timeline.columns.items[timeline.columns.count - 1], &column);
        else
            ARRAY_PUSH(&timeline.columns, column);
    }
    return timeline;
}

const struct column *timeline_peak(const struct timeline *timeline)
{
    const struct column *peak = timeline->columns.items;
    ARRAY_EACH (column, &timeline->columns) {
        if (has_higher_peak(column, peak))
            peak = column;
    }
    return peak;
}
