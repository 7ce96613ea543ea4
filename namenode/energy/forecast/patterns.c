#include "namenode/energy/forecast/patterns.h"

#include <math.h>

#include "common/array.h"
#include "common/clock.h"

#define WEEK_MS (7 * DAY_MS)

#define OFFSET_SHARE     0.1F /* Of the mean. */
#define OFFSET_MIN       1e-20F
#define LOG_RATIO_MAX    6.0F
#define MEAN_RATE        0.01F
#define FAST_RATE        0.4F
#define SLOW_RATE_MAX    0.1F
#define PROFILE_RATE     0.15F
#define CYCLE_RATE       0.02F
#define UNTRIED_CYCLE    1.2F /* Its error, against that of the last value. */
#define FIXED_INPUT_SIZE 0.3F /* About that of the log-ratios. */

enum {
    SHORT_MEDIAN = 3,
    LONG_MEDIAN = 9,
    CYCLES_COMPARED = 3,
};

enum input {
    INPUT_BIAS,
    INPUT_LAST,
    INPUT_SECOND_LAST,
    INPUT_THIRD_LAST,
    INPUT_FOURTH_LAST,
    INPUT_SHORT_MEDIAN,
    INPUT_LONG_MEDIAN,
    INPUT_SLOW_LEVEL,
    INPUT_CYCLE,
    INPUT_CYCLE_BEFORE,
    INPUT_DAY_AGO,
    INPUT_DAY_AGO_BEFORE,
    INPUT_WEEK_AGO,
    INPUT_WEEK_AGO_BEFORE,
    INPUT_DAY_PROFILE,
    INPUT_DAY_PROFILE_STEP,
    INPUT_WEEK_PROFILE,
    INPUT_WEEK_PROFILE_STEP,
    INPUT_DAY_SINE,
    INPUT_DAY_COSINE,
    INPUT_COUNT,
};

_Static_assert((int)INPUT_COUNT == NETWORK_INPUTS, "the network takes every input");

const float patterns_first_weights[NETWORK_INPUTS] = {[INPUT_LAST] = 0.5F};

static float bounded(float log_ratio)
{
    return fmaxf(-LOG_RATIO_MAX, fminf(log_ratio, LOG_RATIO_MAX));
}

float outlook_log_ratio(const struct outlook *outlook, float load)
{
    return bounded(logf(load + outlook->offset) - logf(outlook->base + outlook->offset));
}

float outlook_load(const struct outlook *outlook, float log_ratio)
{
    float load = outlook->base + (outlook->base + outlook->offset) * expm1f(bounded(log_ratio));
    return fmaxf(load, 0);
}

static struct outlook outlook_from(const struct patterns *patterns, float base)
{
    return (struct outlook){.base = base, .offset = OFFSET_SHARE * patterns->mean + OFFSET_MIN};
}

/* Rounded, so that periods which begin a moment early or late share a slot. */
static size_t slot_of(uint64_t time_ms, uint64_t span_ms, size_t slot_count)
{
    return (time_ms + 7 * MINUTE_MS) % span_ms * slot_count / span_ms;
}

static size_t day_slot(uint64_t time_ms)
{
    return slot_of(time_ms, DAY_MS, DAY_SLOTS);
}

static size_t week_slot(uint64_t time_ms)
{
    return slot_of(time_ms, WEEK_MS, WEEK_SLOTS);
}

/* Learning */

/* A plain mean of the first values, and an exponential one from then on. */
static void blend(float *average, float value, float count, float rate)
{
    *average += fmaxf(1 / count, rate) * (value - *average);
}

/* Levels are geometric means, which one burst moves little. */
static void move_level(const struct patterns *patterns, float *level, float load, float rate)
{
    struct outlook from_level = outlook_from(patterns, *level);
    *level = outlook_load(&from_level, rate * outlook_log_ratio(&from_level, load));
}

/* Short periods visit a slot many times in a row, and together count as one visit. */
static void learn_slot(struct profile_slot *slot, float log_ratio, float visit_share)
{
    slot->visits += 1;
    blend(&slot->log_ratio, log_ratio, slot->visits, PROFILE_RATE * fminf(visit_share, 1));
}

/* Square roots keep one burst from choosing the cycle. */
static void learn_cycles(struct patterns *patterns, const struct history *history, float load)
{
    float count = (float)history->count;
    for (uint32_t length = 1; length <= CYCLE_MAX; length++) {
        float earlier = history_load(history, length);
        float error = fabsf(sqrtf(load) - sqrtf(earlier));
        if (length > history->count)
            patterns->cycle_errors[length] = UNTRIED_CYCLE * patterns->cycle_errors[1];
        else
            blend(&patterns->cycle_errors[length], error, count, CYCLE_RATE);
    }
}

void patterns_learn(struct patterns *patterns, const struct history *history, uint64_t time_ms,
                    float load)
{
    float count = (float)history->count + 1;
    blend(&patterns->mean, load, count, MEAN_RATE);
    if (history->count == 0) {
        patterns->fast_level = load;
        patterns->slow_level = load;
        return;
    }
    float days = (float)(time_ms - history_time_ms(history, 1)) / (float)DAY_MS;
    float slow_rate = fmaxf(1 / count, fminf(days, SLOW_RATE_MAX));
    move_level(patterns, &patterns->fast_level, load, FAST_RATE);
    move_level(patterns, &patterns->slow_level, load, slow_rate);

    struct outlook from_slow = outlook_from(patterns, patterns->slow_level);
    float log_ratio = outlook_log_ratio(&from_slow, load);
    learn_slot(&patterns->day[day_slot(time_ms)], log_ratio, days * DAY_SLOTS);
    learn_slot(&patterns->week[week_slot(time_ms)], log_ratio, days * WEEK_SLOTS / 7);
    learn_cycles(patterns, history, load);
}

/* Looking ahead */

static uint32_t best_cycle(const struct patterns *patterns, const struct history *history)
{
    uint32_t best = 2;
    for (uint32_t length = 3; length <= MIN(CYCLE_MAX, history->count); length++) {
        if (patterns->cycle_errors[length] < patterns->cycle_errors[best])
            best = length;
    }
    return best;
}

/* The median load at the same point of the last few cycles, or `earlier` periods before it. */
static float cycle_load(const struct history *history, uint32_t length, uint32_t earlier)
{
    float loads[CYCLES_COMPARED];
    uint32_t count = history_kept(history) >= CYCLES_COMPARED * length ? CYCLES_COMPARED : 1;
    for (uint32_t i = 0; i < count; i++)
        loads[i] = history_load(history, (i + 1) * length + earlier);
    return median_of(loads, count);
}

/* Fills two inputs: the load at that age, and the one before it. They stay 0 for an age of 0. */
static void set_earlier(struct outlook *outlook, enum input first, const struct history *history,
                        uint32_t age)
{
    for (uint32_t i = 0; i < 2 && age > 0; i++)
        outlook->inputs[first + i] = outlook_log_ratio(outlook, history_load(history, age + i));
}

/* Fills two inputs: the load that the profile expects, and its step from the last period. */
static void set_profile(struct outlook *outlook, enum input first,
                        const struct profile_slot *coming, const struct profile_slot *last)
{
    if (coming->visits == 0)
        return;
    outlook->inputs[first] = outlook->inputs[INPUT_SLOW_LEVEL] + coming->log_ratio;
    outlook->inputs[first + 1] = coming->log_ratio - last->log_ratio;
}

struct outlook patterns_outlook(const struct patterns *patterns, const struct history *history,
                                uint64_t time_ms)
{
    struct outlook outlook = outlook_from(patterns, patterns->fast_level);
    uint32_t cycle = best_cycle(patterns, history);
    uint32_t week_age = history_find(history, time_ms, WEEK_MS);
    uint64_t last_ms = history_time_ms(history, 1);

    float *guesses = outlook.guesses;
    guesses[METHOD_LAST] = history_load(history, 1);
    guesses[METHOD_SMOOTHED] = patterns->fast_level;
    guesses[METHOD_MEDIAN] = history_median(history, LONG_MEDIAN);
    guesses[METHOD_CYCLE] = cycle_load(history, cycle, 0);
    guesses[METHOD_WEEK] = history_load(history, MAX(week_age, 1));

    float *inputs = outlook.inputs;
    inputs[INPUT_BIAS] = FIXED_INPUT_SIZE;
    set_earlier(&outlook, INPUT_LAST, history, 1);
    set_earlier(&outlook, INPUT_THIRD_LAST, history, 3);
    inputs[INPUT_SHORT_MEDIAN] = outlook_log_ratio(&outlook, history_median(history, SHORT_MEDIAN));
    inputs[INPUT_LONG_MEDIAN] = outlook_log_ratio(&outlook, guesses[METHOD_MEDIAN]);
    inputs[INPUT_SLOW_LEVEL] = outlook_log_ratio(&outlook, patterns->slow_level);
    inputs[INPUT_CYCLE] = outlook_log_ratio(&outlook, guesses[METHOD_CYCLE]);
    inputs[INPUT_CYCLE_BEFORE] = outlook_log_ratio(&outlook, cycle_load(history, cycle, 1));
    set_earlier(&outlook, INPUT_DAY_AGO, history, history_find(history, time_ms, DAY_MS));
    set_earlier(&outlook, INPUT_WEEK_AGO, history, week_age);
    set_profile(&outlook, INPUT_DAY_PROFILE, &patterns->day[day_slot(time_ms)],
                &patterns->day[day_slot(last_ms)]);
    set_profile(&outlook, INPUT_WEEK_PROFILE, &patterns->week[week_slot(time_ms)],
                &patterns->week[week_slot(last_ms)]);
    double angle = 2 * M_PI * (double)(time_ms % DAY_MS) / (double)DAY_MS;
    inputs[INPUT_DAY_SINE] = FIXED_INPUT_SIZE * (float)sin(angle);
    inputs[INPUT_DAY_COSINE] = FIXED_INPUT_SIZE * (float)cos(angle);
    return outlook;
}
