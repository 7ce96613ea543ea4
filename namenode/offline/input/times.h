/* A sheet's column of times. All are dates, or all are numbers. What a number counts is settled by
 * the column's name and the first two rows, so no later row changes an earlier time. */
#pragma once

#include "common/dates.h"
#include "namenode/offline/input/sheet.h"

struct times {
    const struct sheet *sheet;
    size_t column;
    size_t last_column; /* The next one, if the clock has a column of its own. */
    enum date_order order;
    enum {
        TIMES_DATES,
        TIMES_DIGITS, /* 20240131 */
        TIMES_NUMBERS,
    } form;
    double unit_ms;   /* Of a number. */
    double origin_ms; /* The time that the number 0 stands for. */
};

enum times_use {
    TIMES_OF_PERIODS,
    TIMES_OF_REQUESTS,
};

/* Works out how the column is written. The sheet must have a row, and is borrowed. */
int times_open(struct times *times, const struct sheet *sheet, size_t column, enum times_use use,
               enum date_order order, struct error *err);

int times_read(const struct times *times, const struct sheet_row *row, uint64_t *time_ms,
               struct error *err);

/* Whether the row's time, being before `latest_ms`, may be the end of summer time. */
bool times_is_repeated_hour(const struct times *times, const struct sheet_row *row,
                            uint64_t latest_ms);
