#include "namenode/blocks/periods.h"

#include <math.h>

#include "common/array.h"
#include "common/clock.h"

/* Each ring has a little to spare, so that an hour ago, say, is still within the first. A period's
 * place in its ring is part of its row's key. */
static const struct scale {
    uint64_t length_ms;
    uint32_t count;
} scales[PERIOD_SCALES] = {
    {10 * SECOND_MS, 366},
    {5 * MINUTE_MS, 2 * 288 + 1},
    {HOUR_MS, 62 * 24 + 1},
    {DAY_MS, 10 * 366},
};

/* Rings */

static uint64_t start_of(int scale, uint64_t time_ms)
{
    return time_ms - time_ms % scales[scale].length_ms;
}

static uint32_t slot_of(int scale, uint64_t time_ms)
{
    return (uint32_t)(time_ms / scales[scale].length_ms % scales[scale].count);
}

/* The start of the oldest period that the ring holds when the record ends at `until_ms`. */
static uint64_t reach_of(int scale, uint64_t until_ms)
{
    uint64_t newest_ms = start_of(scale, until_ms);
    return newest_ms - MIN(newest_ms, (scales[scale].count - 1) * scales[scale].length_ms);
}

static Stored__Period *place_of(struct periods *periods, int scale, uint64_t time_ms)
{
    if (periods->rings[scale] == NULL)
        periods->rings[scale] = must_calloc(scales[scale].count, sizeof(Stored__Period));
    return &periods->rings[scale][slot_of(scale, time_ms)];
}

/* NULL if nothing was counted in the period that holds that time. */
static Stored__Period *find(const struct periods *periods, int scale, uint64_t time_ms)
{
    if (periods->rings[scale] == NULL)
        return NULL;
    Stored__Period *period = &periods->rings[scale][slot_of(scale, time_ms)];
    bool is_it =
        period->length_ms != 0 && start_of(scale, period->from_ms) == start_of(scale, time_ms);
    return is_it ? period : NULL;
}

/* After the clock has been set back, a time comes round again, and must not be counted twice. */
static void forget_after(Stored__Period *period, uint64_t time_ms)
{
    double kept =
        (double)(time_ms - period->from_ms) / (double)(period->until_ms - period->from_ms);
    period->until_ms = time_ms;
    period->joules *= kept;
    period->measured_joules *= kept;
    period->always_on_joules *= kept;
    period->read_bytes *= kept;
    period->written_bytes *= kept;
    period->forecast_bytes *= kept;
    period->gear_seconds *= kept;
    period->powered_seconds *= kept;
}

/* Gives one that ends no later than `time_ms`. A new one takes the place of the oldest. */
static Stored__Period *find_or_begin(struct periods *periods, int scale, uint64_t time_ms)
{
    Stored__Period *period = find(periods, scale, time_ms);
    if (period != NULL && period->from_ms < time_ms && time_ms < period->until_ms)
        forget_after(period, time_ms);
    if (period != NULL && period->until_ms <= time_ms)
        return period;
    period = place_of(periods, scale, time_ms);
    stored__period__init(period);
    period->length_ms = scales[scale].length_ms;
    period->slot = slot_of(scale, time_ms);
    period->from_ms = period->until_ms = time_ms;
    return period;
}

void periods_free(struct periods *periods)
{
    for (int scale = 0; scale < PERIOD_SCALES; scale++)
        free(periods->rings[scale]);
}

/* Rows */

static bool is_sound(const Stored__Period *row)
{
    return row->from_ms <= row->until_ms && row->until_ms <= INT64_MAX &&
           isfinite(row->joules + row->measured_joules + row->always_on_joules + row->read_bytes +
                    row->written_bytes + row->forecast_bytes + row->gear_seconds +
                    row->powered_seconds);
}

/* A row that makes no sense leaves a gap in the record, which is no reason not to start. */
void periods_apply(struct periods *periods, const Stored__Period *row)
{
    for (int scale = 0; scale < PERIOD_SCALES; scale++) {
        if (row->length_ms != scales[scale].length_ms || !is_sound(row))
            continue;
        Stored__Period *period = place_of(periods, scale, row->from_ms);
        *period = *row;
        period->base.n_unknown_fields = 0; /* They belong to the record. */
        periods->until_ms = MAX(periods->until_ms, row->until_ms);
        periods->saved_until_ms = periods->until_ms;
    }
}

void periods_save(struct periods *periods, struct journal *journal)
{
    uint64_t from_ms = periods->saved_until_ms;
    uint64_t until_ms = periods->until_ms;
    for (int scale = 0; scale < PERIOD_SCALES; scale++) {
        for (uint64_t start_ms = MAX(start_of(scale, from_ms), reach_of(scale, until_ms));
             start_ms <= until_ms; start_ms += scales[scale].length_ms) {
            const Stored__Period *period = find(periods, scale, start_ms);
            if (period != NULL)
                journal_put(journal, &period->base);
        }
    }
    periods->saved_until_ms = periods->until_ms = until_ms;
}

/* Counting */

static void add(Stored__Period *period, uint64_t from_ms, uint64_t until_ms,
                const struct period_rates *rates)
{
    double seconds = (double)(until_ms - from_ms) / SECOND_MS;
    period->until_ms = until_ms;
    period->joules += seconds * rates->watts;
    period->measured_joules += seconds * rates->measured_watts;
    period->always_on_joules += seconds * rates->always_on_watts;
    period->read_bytes += seconds * rates->read_rate;
    period->written_bytes += seconds * rates->write_rate;
    period->forecast_bytes += seconds * rates->forecast_rate;
    period->gear_seconds += seconds * rates->gear;
    period->powered_seconds += seconds * rates->powered_nodes;
}

void periods_extend(struct periods *periods, uint64_t now_ms, const struct period_rates *rates)
{
    bool clock_was_set_back = periods->until_ms > now_ms;
    if (periods->until_ms == 0 || clock_was_set_back)
        periods->until_ms = periods->saved_until_ms = now_ms;
    for (int scale = 0; scale < PERIOD_SCALES; scale++) {
        uint64_t from_ms = MAX(periods->until_ms, reach_of(scale, now_ms));
        while (from_ms < now_ms) {
            uint64_t until_ms = MIN(start_of(scale, from_ms) + scales[scale].length_ms, now_ms);
            add(find_or_begin(periods, scale, from_ms), from_ms, until_ms, rates);
            from_ms = until_ms;
        }
    }
    periods->until_ms = now_ms;
}

void periods_count_wake(struct periods *periods)
{
    for (int scale = 0; scale < PERIOD_SCALES; scale++)
        find_or_begin(periods, scale, periods->until_ms)->wakes++;
}

void periods_count_sleep(struct periods *periods)
{
    for (int scale = 0; scale < PERIOD_SCALES; scale++)
        find_or_begin(periods, scale, periods->until_ms)->sleeps++;
}

/* Reading */

static struct period_walk walk_scale(const struct periods *periods, int scale, uint64_t from_ms,
                                     uint64_t to_ms)
{
    return (struct period_walk){
        .periods = periods,
        .scale = scale,
        .length_ms = scales[scale].length_ms,
        .next_ms = MAX(start_of(scale, from_ms), reach_of(scale, periods->until_ms)),
        .to_ms = MIN(to_ms, periods->until_ms + 1),
    };
}

static uint64_t beginning_ms(const struct periods *periods)
{
    struct period_walk walk = walk_scale(periods, PERIOD_SCALES - 1, 0, UINT64_MAX);
    const Stored__Period *oldest = periods_next(&walk);
    return oldest != NULL ? oldest->from_ms : periods->until_ms;
}

struct period_walk periods_walk(const struct periods *periods, uint64_t from_ms, uint64_t to_ms,
                                uint64_t min_length_ms)
{
    uint64_t first_ms = beginning_ms(periods);
    first_ms = MAX(first_ms, from_ms);
    int scale = 0;
    while (scale < PERIOD_SCALES - 1 && (scales[scale].length_ms < min_length_ms ||
                                         reach_of(scale, periods->until_ms) > first_ms))
        scale++;
    return walk_scale(periods, scale, first_ms, to_ms);
}

const Stored__Period *periods_next(struct period_walk *walk)
{
    while (walk->next_ms < walk->to_ms) {
        const Stored__Period *period = find(walk->periods, walk->scale, walk->next_ms);
        walk->next_ms += walk->length_ms;
        if (period != NULL)
            return period;
    }
    return NULL;
}
