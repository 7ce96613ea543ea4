/* The loads that torpor-plan reads: curves, and traces of requests. Times are since 1970, in UTC
 * where the file gives a zone, and otherwise as they are written. */
#pragma once

#include "common/error.h"
#include "namenode/offline/name_table.h"

/* How to read 01/02/2024, where the file itself does not show it. */
enum date_order {
    DATES_AUTO,
    DATES_DAY_FIRST,
    DATES_MONTH_FIRST,
};

/* By enum date_order, ending with NULL. */
extern const char *const date_order_names[];

/* Columns are picked by their name in the header, or their number from 1. Any may be NULL. */
struct curve_options {
    char *time_column;  /* By default the first. */
    char *column;       /* By default the one after the time. */
    char *write_column; /* By default there are no writes. */
    enum date_order dates;
};

struct curve_row {
    uint64_t time_ms;
    double reads;
    double writes;
};

typedef ARRAY(struct curve_row) load_curve;

/* Gives at least one row, in the file's order, with times that never go back. Free the curve
 * whatever the result. */
int curve_read(const char *path, const struct curve_options *options, load_curve *curve,
               struct error *err);

struct trace_options {
    uint64_t request_bytes; /* For requests whose size is not given. */
    enum date_order dates;
};

struct trace_request {
    uint64_t time_ms;
    uint64_t bytes;
    uint32_t file; /* Into the trace's `files`. */
    bool is_write;
};

struct trace {
    ARRAY(struct trace_request) requests; /* In order of time. */
    struct name_table files;
};

/* Reads requests in CSV, a SWIM trace or an HDFS audit log, whichever the file is, and gives at
 * least one. Free the trace whatever the result. */
int trace_read(const char *path, const struct trace_options *options, struct trace *trace,
               struct error *err);
void trace_free(struct trace *trace);
