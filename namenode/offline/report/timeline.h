/* A run over time, in few enough columns to draw. A column is one period, or all those that begin
 * in the same hour, day or the like. No I/O. */
#pragma once

#include "namenode/offline/simulator/scenario.h"

enum quantity {
    QUANTITY_WATTS,
    QUANTITY_ALWAYS_ON_WATTS,
    QUANTITY_LOAD,     /* Bytes a second, with a write counted once for each copy. */
    QUANTITY_CAPACITY, /* Likewise, what the nodes that serve could take. */
    QUANTITY_POWERED,
    QUANTITY_NODES,
    QUANTITY_COUNT,
};

/* Over a column's periods. */
struct spread {
    double mean; /* Weighted by time. */
    double least;
    double most;
    double at_peak; /* In the period of the highest load. */
};

struct column {
    uint64_t start_ms;
    uint64_t end_ms;
    uint64_t peak_ms; /* When that period begins. */
    struct spread spreads[QUANTITY_COUNT];
    bool is_overloaded; /* In any period. */
};

struct timeline {
    ARRAY(struct column) columns;
    uint64_t column_ms; /* 0 if each is one period. */
    uint64_t start_ms;
    uint64_t end_ms;
    bool is_dated;
    uint64_t origin_ms; /* What its times count from: 1970, or the start of an undated load. */
};

/* Of the counted periods that begin from `from_ms` and before `to_ms`, which must be one at least.
 * The caller frees `columns`. */
struct timeline timeline_make(const struct scenario *scenario, const struct outcome *outcome,
                              uint64_t from_ms, uint64_t to_ms);

/* The first column that has the highest load. */
const struct column *timeline_peak(const struct timeline *timeline);
