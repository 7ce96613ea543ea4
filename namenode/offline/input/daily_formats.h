/* The tables of daily_read(), and what their readers share. */
#pragma once

#include "namenode/offline/input/daily.h"

/* Turns cells into counts. */
struct daily_table {
    struct daily *daily;
    const struct daily_options *options;
    struct numbers numbers;
};

/* An empty cell, or one such as NA. */
bool daily_is_blank(const char *cell);

/* Adds a cell's count, spread over the period that begins on `day`. A blank one adds nothing. */
int daily_add_cell(struct daily_table *table, const struct sheet_row *row, size_t column,
                   uint32_t file, int32_t day, int32_t period_days, struct error *err);

/* Reads a column of dates into `days`, which has room for every row. `period_days` is 1, or else
 * the length of the weeks or months that the dates stand for. */
int daily_read_dates(const struct sheet *sheet, size_t column, enum date_order order, int32_t *days,
                     int32_t *period_days, struct error *err);

/* The row that names a column for each date, or NULL. */
const struct sheet_row *daily_find_wide_header(const struct sheet *sheet);
int daily_add_wide(struct daily_table *table, const struct sheet_row *header, struct error *err);

/* For a sheet whose header has been found: whether its rows are dates with counts. */
bool daily_is_tall(const struct sheet *sheet);
int daily_add_tall(struct daily_table *table, struct error *err);
