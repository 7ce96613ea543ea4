#include "namenode/offline/simulator/demand.h"

#include <math.h>

#include "common/clock.h"
#include "common/units.h"
#include "namenode/offline/simulator/limits.h"

/* A load that counts from 0 is moved here, as the NameNode takes a time of 0 for "never". */
#define EARLIEST_MS (3653 * DAY_MS)

/* A longer step between rows than this many usual ones means that rows are missing. */
#define GAP_FROM 1.5

static int check_span(uint64_t first_ms, uint64_t last_ms, struct error *err)
{
    if (last_ms - first_ms <= SPAN_MAX_MS)
        return 0;
    return error_set(err, ERR_INVALID,
                     "the load runs from %s to %s, which is over ten years; check its times",
                     units_time(first_ms).text, units_time(last_ms).text);
}

static uint64_t shift_for(uint64_t first_ms)
{
    return first_ms < EARLIEST_MS ? EARLIEST_MS + 3 * DAY_MS : 0; /* Whole weeks. */
}

static int compare_durations(const void *a, const void *b)
{
    return COMPARE(*(const uint64_t *)a, *(const uint64_t *)b);
}

static uint64_t usual_row_ms(const load_curve *curve, uint64_t lone_row_ms)
{
    ARRAY(uint64_t) steps = {0};
    for (size_t i = 1; i < curve->count; i++) {
        if (curve->items[i].time_ms > curve->items[i - 1].time_ms)
            ARRAY_PUSH(&steps, curve->items[i].time_ms - curve->items[i - 1].time_ms);
    }
    if (steps.count == 0)
        return lone_row_ms;
    qsort(steps.items, steps.count, sizeof *steps.items, compare_durations);
    uint64_t median_ms = steps.items[(steps.count - 1) / 2];
    ARRAY_FREE(&steps);
    return median_ms;
}

/* A row's load holds until the next row. One whose time is repeated gets the usual length. */
int demand_from_curve(struct demand_plan *demand, const load_curve *curve, uint64_t lone_row_ms,
                      struct error *err)
{
    uint64_t usual_ms = usual_row_ms(curve, lone_row_ms);
    uint64_t first_ms = curve->items[0].time_ms;
    uint64_t start_ms = first_ms + shift_for(first_ms);
    demand->is_dated = start_ms == first_ms;
    for (size_t i = 0; i < curve->count; i++) {
        const struct curve_row *row = &curve->items[i];
        uint64_t step_ms = i + 1 < curve->count ? row[1].time_ms - row->time_ms : 0;
        uint64_t length_ms = step_ms > 0 ? step_ms : usual_ms;
        uint64_t counted_ms =
            (double)length_ms > GAP_FROM * (double)usual_ms ? usual_ms : length_ms;
        double counted_s = (double)counted_ms / SECOND_MS;
        ARRAY_PUSH(&demand->periods,
                   (struct period){start_ms,
                                   start_ms + length_ms,
                                   {row->reads / counted_s, row->writes / counted_s}});
        start_ms += length_ms;
    }
    return check_span(first_ms, start_ms - shift_for(first_ms), err);
}

int demand_from_trace(struct demand_plan *demand, struct trace *trace, uint64_t period_ms,
                      struct error *err)
{
    demand->trace = *trace;
    *trace = (struct trace){0};
    uint64_t first_ms = demand->trace.requests.items[0].time_ms;
    uint64_t last_ms = demand->trace.requests.items[demand->trace.requests.count - 1].time_ms;
    int rv = check_span(first_ms, last_ms, err);
    if (rv != 0)
        return rv;

    uint64_t shift_ms = shift_for(first_ms);
    uint64_t start_ms = first_ms + shift_ms;
    demand->is_dated = shift_ms == 0;
    for (uint64_t at_ms = start_ms; at_ms <= last_ms + shift_ms; at_ms += period_ms)
        ARRAY_PUSH(&demand->periods, (struct period){at_ms, at_ms + period_ms, {0, 0}});
    ARRAY_EACH (request, &demand->trace.requests) {
        request->time_ms += shift_ms;
        struct load *rates =
            &demand->periods.items[(request->time_ms - start_ms) / period_ms].rates;
        *(request->is_write ? &rates->writes : &rates->reads) +=
            (double)request->bytes * SECOND_MS / (double)period_ms;
    }
    return 0;
}

void demand_free(struct demand_plan *demand)
{
    ARRAY_FREE(&demand->periods);
    trace_free(&demand->trace);
}

double demand_peak(const struct demand_plan *demand, uint32_t replication)
{
    double peak = 0;
    ARRAY_EACH (period, &demand->periods)
        peak = fmax(peak, period_node_rate(period, replication));
    return peak;
}

void demand_scale(struct demand_plan *demand, double factor)
{
    const double request_bytes_max = 0x1p56;
    ARRAY_EACH (period, &demand->periods) {
        period->rates.reads *= factor;
        period->rates.writes *= factor;
    }
    ARRAY_EACH (request, &demand->trace.requests)
        request->bytes = (uint64_t)fmin(round((double)request->bytes * factor), request_bytes_max);
}

int demand_set_warm_up(struct demand_plan *demand, uint64_t duration_ms, struct error *err)
{
    uint64_t start_ms = demand->periods.items[0].start_ms;
    while (demand->first_counted < demand->periods.count &&
           demand->periods.items[demand->first_counted].start_ms - start_ms < duration_ms)
        demand->first_counted++;
    if (demand->first_counted == demand->periods.count)
        return error_set(err, ERR_INVALID, "the warm-up of %s is as long as the load; shorten it",
                         units_duration(duration_ms).text);
    return 0;
}
