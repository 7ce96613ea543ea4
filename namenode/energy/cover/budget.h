/* The steps and the time that a solve has left. Each stage runs until a share of them is used. */
#pragma once

#include "common/random.h"
#include "namenode/energy/cover.h"

enum {
    STEPS_BETWEEN_CLOCK_READS = 20000
};

struct budget {
    const struct cover_options *options;
    struct random random;
    uint64_t spent;
    uint64_t next_clock_read;
    double time_used;
};

static inline struct budget budget_of(const struct cover_options *options)
{
    return (struct budget){.options = options, .random = {options->seed}};
}

/* From 0, to 1 when it has run out. */
static inline double budget_used(struct budget *budget)
{
    const struct cover_options *options = budget->options;
    if (options->time_used != NULL && budget->spent >= budget->next_clock_read) {
        budget->next_clock_read = budget->spent + STEPS_BETWEEN_CLOCK_READS;
        budget->time_used = options->time_used(options->context);
    }
    double steps_used = (double)(budget->spent + 1) / ((double)options->steps + 1);
    return MAX(steps_used, budget->time_used);
}

/* The mark at which a stage that may use `share` of what is left must stop. */
static inline double budget_mark(struct budget *budget, double share)
{
    double used = budget_used(budget);
    return used + share * (1 - MIN(used, 1));
}
