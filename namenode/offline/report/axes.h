/* Where a plot's axes are marked, and with what. No I/O. */
#pragma once

#include "common/units.h"
#include "namenode/offline/report/timeline.h"

enum measure {
    MEASURE_WATTS,
    MEASURE_RATE, /* Bytes a second. */
    MEASURE_NODES,
};

/* It runs from 0 to `step_count` steps. */
struct value_axis {
    const char *unit;
    double unit_value; /* 1000 for kW. */
    double step;       /* In that unit. */
    int step_count;
};

struct value_axis axes_fit_values(enum measure measure, double most);

enum {
    /* What fits across a phone. */
    TIME_MARKS_MAX = 6
};

struct time_axis {
    struct {
        uint64_t time_ms;
        struct units_text label;
    } marks[TIME_MARKS_MAX];
    size_t count;
};

struct time_axis axes_fit_times(const struct timeline *timeline);

/* "3 Jul 1995, 14:30", or for an undated load "2 days in". */
struct units_text axes_moment(const struct timeline *timeline, uint64_t time_ms);
