#include "namenode/energy/forecast/history.h"

#include <assert.h>
#include <math.h>

#include "common/array.h"

void history_add(struct history *history, uint64_t time_ms, float load)
{
    history->times_ms[history->count % HISTORY_SIZE] = time_ms;
    history->loads[history->count % HISTORY_SIZE] = load;
    history->count++;
}

uint32_t history_kept(const struct history *history)
{
    return (uint32_t)MIN(history->count, HISTORY_SIZE);
}

static size_t index_of(const struct history *history, uint32_t age)
{
    return (history->count - MIN(age, history_kept(history))) % HISTORY_SIZE;
}

float history_load(const struct history *history, uint32_t age)
{
    return history->loads[index_of(history, age)];
}

uint64_t history_time_ms(const struct history *history, uint32_t age)
{
    return history->times_ms[index_of(history, age)];
}

float history_peak(const struct history *history, uint32_t count)
{
    float peak = 0;
    for (uint32_t age = 1; age <= count; age++)
        peak = fmaxf(peak, history_load(history, age));
    return peak;
}

float median_of(float *values, uint32_t count)
{
    assert(count > 0);
    for (uint32_t i = 1; i < count; i++) {
        float value = values[i];
        uint32_t place = i;
        for (; place > 0 && values[place - 1] > value; place--)
            values[place] = values[place - 1];
        values[place] = value;
    }
    return (values[(count - 1) / 2] + values[count / 2]) / 2;
}

float history_median(const struct history *history, uint32_t count)
{
    assert(count <= HISTORY_MEDIAN_MAX);
    float loads[HISTORY_MEDIAN_MAX];
    count = MIN(count, history_kept(history));
    for (uint32_t i = 0; i < count; i++)
        loads[i] = history_load(history, i + 1);
    return median_of(loads, count);
}

static uint64_t distance_ms(uint64_t a_ms, uint64_t b_ms)
{
    return a_ms > b_ms ? a_ms - b_ms : b_ms - a_ms;
}

uint32_t history_find(const struct history *history, uint64_t time_ms, uint64_t ago_ms)
{
    if (time_ms < ago_ms)
        return 0;
    /* Half a period either way, but after a gap no more than keeps the time of day. */
    uint64_t slack_ms = MIN(distance_ms(time_ms, history_time_ms(history, 1)) / 2, ago_ms / 24);
    uint64_t wanted_ms = time_ms - ago_ms;

    uint32_t low = 1;
    uint32_t high = history_kept(history);
    while (low < high) {
        uint32_t middle = (low + high) / 2;
        if (history_time_ms(history, middle) > wanted_ms + slack_ms)
            low = middle + 1;
        else
            high = middle;
    }
    return distance_ms(history_time_ms(history, low), wanted_ms) <= slack_ms ? low : 0;
}
