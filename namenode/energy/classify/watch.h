/* A usage together with the days over which it was recorded, which turns its counts into rates. */
#pragma once

#include "namenode/energy/classify/usage.h"

enum {
    /* A month that was watched for less says too little about its rate. */
    MONTH_MIN_DAYS = 14
};

struct watched_month {
    double reads;
    int32_t days;
};

struct watch {
    const struct usage *usage; /* Borrowed. May be NULL. */
    int32_t first_day;
    int32_t today;
    double reads; /* In all. */
    /* The part of the reads that falls to the file in question: 1, unless they are its directory's.
     * Rates are the file's, while counts, which say how sure they are, stay whole. */
    double share;
    int32_t first_month;
    int month_count; /* The last is today's. */
    struct watched_month months[USAGE_MONTHS];
};

/* From `first_day` or the first read, whichever is earlier, but no further back than is kept. */
void watch_open(struct watch *watch, const struct usage *usage, int32_t first_day, int32_t today);

static inline int32_t watch_days(const struct watch *watch)
{
    return watch->today - watch->first_day + 1;
}

/* Reads a day. */
static inline double watch_rate(const struct watch *watch)
{
    return watch->reads * watch->share / watch_days(watch);
}

/* Over the last `days`, with today. */
double watch_recent_reads(const struct watch *watch, int32_t days);
double watch_recent_rate(const struct watch *watch, int32_t days);
