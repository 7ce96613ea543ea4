/* The record of energy and load over time, as sums for each period. Every moment is counted at
 * each of a few lengths of period, and each length has a ring of its own, so the past is kept ever
 * more coarsely and the record never grows.
 *
 * Periods change in memory first, and reach the journal through periods_save(). */
#pragma once

#include "namenode/journal.h"

enum {
    PERIOD_SCALES = 4
};

/* A zeroed one is empty. */
struct periods {
    Stored__Period *rings[PERIOD_SCALES]; /* Each is NULL until it is first needed. */
    uint64_t until_ms;                    /* Where the record ends; 0 before it begins. */
    uint64_t saved_until_ms;
};

/* What holds of the cluster for a stretch of time. */
struct period_rates {
    double watts;
    double measured_watts; /* Of those. */
    double always_on_watts;
    double read_rate;
    double write_rate;
    double forecast_rate;
    uint32_t gear;
    uint32_t powered_nodes;
};

void periods_free(struct periods *periods);
void periods_apply(struct periods *periods, const Stored__Period *row);

/* Counts the time from the record's end until `now_ms` at these rates. */
void periods_extend(struct periods *periods, uint64_t now_ms, const struct period_rates *rates);

/* These count at the record's end, so it must have begun. */
void periods_count_wake(struct periods *periods);
void periods_count_sleep(struct periods *periods);

void periods_save(struct periods *periods, struct journal *journal);

/* The periods of one length that overlap a range of time. */
struct period_walk {
    const struct periods *periods;
    int scale;
    uint64_t length_ms;
    uint64_t next_ms;
    uint64_t to_ms;
};

/* Takes the shortest periods, of `min_length_ms` or more, that reach back to `from_ms` or to the
 * record's beginning; failing that, the longest. */
struct period_walk periods_walk(const struct periods *periods, uint64_t from_ms, uint64_t to_ms,
                                uint64_t min_length_ms);

/* Oldest first, and NULL at the end. */
const Stored__Period *periods_next(struct period_walk *walk);
