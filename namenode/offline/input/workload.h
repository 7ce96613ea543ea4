/* The loads that torpor-plan reads: curves, and traces of requests. Times are since 1970, in UTC
 * where the file gives a zone, and otherwise as they are written. */
#pragma once

#include "common/dates.h"
#include "common/error.h"
#include "namenode/offline/input/name_table.h"
#include "namenode/offline/input/numbers.h"

/* For a command's table. The readers' messages name these options. */
#define DATES_OPTION(offset)                                                                       \
    {                                                                                              \
        "dates", SETTING_CHOICE, offset, "auto",                                                   \
            .choices = date_order_names,                                                           \
            .help =                                                                                \
                "day-first or month-first, where the file does not show how to read 01/02/2024."   \
    }
#define DECIMAL_OPTION(offset)                                                                     \
    {                                                                                              \
        "decimal", SETTING_CHOICE, offset, "auto",                                                 \
            .choices = decimal_mark_names,                                                         \
            .help = "point or comma, where the file does not show how to read 1.234."              \
    }

/* Columns are picked by their name in the header, or their number from 1. Any may be NULL. */
struct curve_options {
    char *time_column;  /* By default the first. */
    char *column;       /* By default the one after the time. */
    char *write_column; /* By default there are no writes. */
    enum date_order dates;
    enum decimal_mark decimal;
};

struct curve_row {
    uint64_t time_ms;
    double reads;
    double writes;
};

typedef ARRAY(struct curve_row) load_curve;

/* Gives at least one row, in the file's order, with times that never go back: the rows of an hour
 * that repeats, as summer time ends, all get the last time before them. Free the curve whatever the
 * result. */
int curve_read(const char *path, const struct curve_options *options, load_curve *curve,
               struct error *err);

struct trace_options {
    uint64_t request_bytes; /* For requests whose size is not given. */
    enum date_order dates;
    enum decimal_mark decimal;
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
