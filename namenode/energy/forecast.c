/* Every method guesses each period's load and is scored on it. The prediction is a mean of the
 * guesses of those that have lately been nearest: to follow the best alone is to chase its luck.
 * The network has a say only while no simple method is ahead of it. */
#include "namenode/energy/forecast.h"

#include <math.h>

#include "common/array.h"
#include "common/wire.h"
#include "namenode/energy/forecast/patterns.h"

#define LOAD_MAX           1e30 /* Leaves room in a float for sums and ratios. */
#define SCORE_RATE         0.01F
#define SAY_MARGIN         (1.0 / 3) /* A method this far behind the best has no say. */
#define MEAN_OVER_PEAK_MAX 20.0F
#define IMPORTANCE_MAX     3.0F

enum {
    PEAK_PERIODS = 48,
    SAVED_VERSION = 1, /* Change it with the layout or the meaning of struct forecast. */
};

/* Nothing but floats, at any depth. */
struct learned {
    struct patterns patterns;
    struct network network;
    float errors[METHOD_COUNT]; /* Recent mean absolute errors. */
};

struct forecast {
    struct history history;
    struct learned learned;
};

static void reset(struct forecast *forecast)
{
    memset(forecast, 0, sizeof *forecast);
    network_init(&forecast->learned.network, patterns_first_weights);
}

struct forecast *forecast_new(void)
{
    struct forecast *forecast = must_calloc(1, sizeof *forecast);
    reset(forecast);
    return forecast;
}

struct forecast *forecast_copy(const struct forecast *forecast)
{
    return must_memdup(forecast, sizeof *forecast);
}

static struct outlook look_ahead(const struct forecast *forecast, uint64_t time_ms)
{
    const struct learned *learned = &forecast->learned;
    struct outlook outlook = patterns_outlook(&learned->patterns, &forecast->history, time_ms);
    float log_ratio = network_output(&learned->network, outlook.inputs);
    outlook.guesses[METHOD_NETWORK] = outlook_load(&outlook, log_ratio);
    return outlook;
}

/* A tie goes to the simpler. */
static enum method best_method(const struct forecast *forecast)
{
    const float *errors = forecast->learned.errors;
    enum method best = METHOD_LAST;
    for (enum method method = 0; method < METHOD_COUNT; method++) {
        if (errors[method] < errors[best])
            best = method;
    }
    return best;
}

static double say_of(const struct forecast *forecast, enum method method, enum method best)
{
    const float *errors = forecast->learned.errors;
    if (method == best)
        return 1;
    if (method == METHOD_NETWORK || errors[method] >= errors[best] * (1 + SAY_MARGIN))
        return 0;
    double nearness = 1 - ((double)errors[method] / errors[best] - 1) / SAY_MARGIN;
    return nearness * nearness;
}

/* A burst that dwarfs all loads since would otherwise set the scale for thousands of periods. */
static void forget_burst(struct forecast *forecast)
{
    struct learned *learned = &forecast->learned;
    float mean_max = MEAN_OVER_PEAK_MAX * history_peak(&forecast->history, PEAK_PERIODS);
    if (mean_max == 0 || learned->patterns.mean <= mean_max)
        return;
    for (enum method method = 0; method < METHOD_COUNT; method++)
        learned->errors[method] *= mean_max / learned->patterns.mean;
    learned->patterns.mean = mean_max;
}

static void score_and_train(struct forecast *forecast, uint64_t time_ms, float load)
{
    struct learned *learned = &forecast->learned;
    struct outlook outlook = look_ahead(forecast, time_ms);
    for (enum method method = 0; method < METHOD_COUNT; method++) {
        float error = fabsf(outlook.guesses[method] - load);
        learned->errors[method] += SCORE_RATE * (error - learned->errors[method]);
    }

    /* The same ratio is a greater error when the load is high. */
    float height = (outlook.guesses[METHOD_NETWORK] + outlook.offset) /
                   (learned->patterns.mean + outlook.offset);
    struct network_example example = {
        .target = outlook_log_ratio(&outlook, load),
        .importance = fminf(height, IMPORTANCE_MAX),
    };
    memcpy(example.inputs, outlook.inputs, sizeof example.inputs);
    network_learn(&learned->network, &example, forecast->history.count - 1);
}

void forecast_observe(struct forecast *forecast, uint64_t time_ms, double load)
{
    struct history *history = &forecast->history;
    float kept_load = load > 0 ? (float)fmin(load, LOAD_MAX) : 0;
    if (history->count > 0)
        score_and_train(forecast, time_ms, kept_load);
    patterns_learn(&forecast->learned.patterns, history, time_ms, kept_load);
    history_add(history, time_ms, kept_load);
    forget_burst(forecast);
}

double forecast_predict(const struct forecast *forecast, uint64_t time_ms)
{
    if (forecast->history.count == 0)
        return 0;
    struct outlook outlook = look_ahead(forecast, time_ms);
    enum method best = best_method(forecast);
    double sum = 0;
    double total_say = 0;
    for (enum method method = 0; method < METHOD_COUNT; method++) {
        double say = say_of(forecast, method, best);
        sum += say * outlook.guesses[method];
        total_say += say;
    }
    return sum / total_say;
}

const char *forecast_method(const struct forecast *forecast)
{
    static const char *const names[METHOD_COUNT] = {
        [METHOD_LAST] = "last value", [METHOD_SMOOTHED] = "smoothed", [METHOD_MEDIAN] = "median",
        [METHOD_CYCLE] = "cycle",     [METHOD_WEEK] = "week ago",     [METHOD_NETWORK] = "network",
    };
    return names[best_method(forecast)];
}

/* Saved, all big-endian: the version in 4 bytes; the history's count and times in 8 bytes each; its
 * loads and then struct learned, as IEEE 754 floats. */

#define SAVED_BYTES (sizeof(uint32_t) + sizeof(struct history) + sizeof(struct learned))

static uint8_t *put_floats(uint8_t *out, const void *floats, size_t size)
{
    for (size_t at = 0; at < size; at += sizeof(float)) {
        uint32_t bits;
        memcpy(&bits, (const uint8_t *)floats + at, sizeof bits);
        wire_put_u32(out + at, bits);
    }
    return out + size;
}

/* Returns whether all are finite. */
static bool take_floats(struct slice *in, void *floats, size_t size)
{
    for (size_t at = 0; at < size; at += sizeof(float)) {
        uint32_t bits = wire_get_u32(in->data + at);
        float value;
        memcpy(&value, &bits, sizeof value);
        if (!isfinite(value))
            return false;
        memcpy((uint8_t *)floats + at, &value, sizeof value);
    }
    slice_advance(in, size);
    return true;
}

void forecast_save(const struct forecast *forecast, struct buffer *out)
{
    const struct history *history = &forecast->history;
    uint8_t *next = buffer_extend(out, SAVED_BYTES);
    if (next == NULL)
        return;
    wire_put_u32(next, SAVED_VERSION);
    next += sizeof(uint32_t);
    wire_put_u64(next, history->count);
    next += sizeof(uint64_t);
    for (size_t i = 0; i < HISTORY_SIZE; i++, next += sizeof(uint64_t))
        wire_put_u64(next, history->times_ms[i]);
    next = put_floats(next, history->loads, sizeof history->loads);
    put_floats(next, &forecast->learned, sizeof forecast->learned);
}

static bool take_saved(struct forecast *forecast, struct slice in)
{
    struct history *history = &forecast->history;
    if (in.size != SAVED_BYTES || wire_get_u32(in.data) != SAVED_VERSION)
        return false;
    slice_advance(&in, sizeof(uint32_t));
    history->count = wire_get_u64(in.data);
    slice_advance(&in, sizeof(uint64_t));
    for (size_t i = 0; i < HISTORY_SIZE; i++, slice_advance(&in, sizeof(uint64_t)))
        history->times_ms[i] = wire_get_u64(in.data);
    return take_floats(&in, history->loads, sizeof history->loads) &&
           take_floats(&in, &forecast->learned, sizeof forecast->learned);
}

bool forecast_load(struct forecast *forecast, struct slice bytes)
{
    bool is_known = take_saved(forecast, bytes);
    if (!is_known)
        reset(forecast);
    return is_known;
}
