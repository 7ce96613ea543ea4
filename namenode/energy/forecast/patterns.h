/* What the history shows: levels, the shapes of the day and the week, and the length of any other
 * cycle. From these come the simple predictors, and the network's inputs. Zeroed, it knows nothing.
 *
 * Loads are compared as logarithms of ratios, so that their unit does not matter. */
#pragma once

#include "namenode/energy/forecast/history.h"
#include "namenode/energy/forecast/network.h"

enum {
    DAY_SLOTS = 96,
    WEEK_SLOTS = 7 * 24,
    CYCLE_MAX = 200, /* Periods. */
};

/* How far the load usually is from the slow level at one time of the day or week. */
struct profile_slot {
    float log_ratio;
    float visits;
};

struct patterns {
    float mean;
    float fast_level;
    float slow_level;
    struct profile_slot day[DAY_SLOTS];
    struct profile_slot week[WEEK_SLOTS];
    float cycle_errors[CYCLE_MAX + 1]; /* Of repeating the load of so many periods before. */
};

enum method {
    METHOD_LAST,
    METHOD_SMOOTHED,
    METHOD_MEDIAN,
    METHOD_CYCLE,
    METHOD_WEEK,
    METHOD_NETWORK,
    METHOD_COUNT,
};

/* All that is known of one coming period. */
struct outlook {
    float base;   /* The load that a log-ratio of 0 stands for. */
    float offset; /* Added to loads before a ratio is taken, so that 0 is not infinitely far. */
    float inputs[NETWORK_INPUTS];
    float guesses[METHOD_COUNT];
};

/* The weight of each input before any training. */
extern const float patterns_first_weights[NETWORK_INPUTS];

/* Call it before the load is added to the history. */
void patterns_learn(struct patterns *patterns, const struct history *history, uint64_t time_ms,
                    float load);

/* Leaves the network's guess to the caller. The history must not be empty. */
struct outlook patterns_outlook(const struct patterns *patterns, const struct history *history,
                                uint64_t time_ms);

/* From a load to the network's terms, and back. */
float outlook_log_ratio(const struct outlook *outlook, float load);
float outlook_load(const struct outlook *outlook, float log_ratio);
