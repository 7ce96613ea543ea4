/* The dates and the counts in a table's cells. */
#include <math.h>
#include <string.h>

#include "common/clock.h"
#include "common/words.h"
#include "namenode/offline/input/daily_formats.h"
#include "namenode/offline/input/times.h"

#define BLANK_WORDS "na n/a #n/a nan null none - \u2013 \u2014"

enum {
    MONTH_DAYS = 31,
    /* Fewer dates may be a week or a month apart by chance. */
    PERIODS_MIN = 4,
};

bool daily_is_blank(const char *cell)
{
    return *cell == '\0' || words_include(BLANK_WORDS, cell, strlen(cell));
}

/* A month runs to its end. */
static int32_t days_in_period(int32_t day, int32_t period_days)
{
    if (period_days != MONTH_DAYS)
        return period_days;
    return calendar_month_start(calendar_month(day) + 1) - day;
}

int daily_add_cell(struct daily_table *table, const struct sheet_row *row, size_t column,
                   uint32_t file, int32_t day, int32_t period_days, struct error *err)
{
    int32_t day_count = days_in_period(day, period_days);
    daily_cover(table->daily, day);
    daily_cover(table->daily, day + day_count - 1);
    if (daily_is_blank(sheet_cell(row, column)))
        return 0;
    double reads;
    int rv = numbers_read(&table->numbers, row, column, &reads, err);
    if (rv != 0)
        return rv;
    if (table->options->has_logarithms)
        reads = exp(reads);
    if (!isfinite(reads)) {
        return sheet_fail(table->numbers.sheet, row, err,
                          "'%s' is too large for a logarithm; drop --logarithms",
                          sheet_cell(row, column));
    }
    for (int32_t i = 0; i < day_count && reads > 0; i++)
        ARRAY_PUSH(&table->daily->counts, (struct daily_count){day + i, file, reads / day_count});
    return 0;
}

/* Taken as daily counts, weekly ones would all fall on one weekday and make a tide. */
static int32_t period_of(const int32_t *days, size_t count)
{
    size_t steps = 0;
    size_t weeks = 0;
    size_t months = 0;
    for (size_t i = 1; i < count; i++) {
        int32_t step = abs(days[i] - days[i - 1]);
        steps += step > 0;
        weeks += step == WEEK_DAYS;
        months += step > MONTH_DAYS - 4 && step <= MONTH_DAYS;
    }
    if (steps + 1 < PERIODS_MIN)
        return 1;
    if (weeks == steps)
        return WEEK_DAYS;
    return months == steps ? MONTH_DAYS : 1;
}

int daily_read_dates(const struct sheet *sheet, size_t column, enum date_order order, int32_t *days,
                     int32_t *period_days, struct error *err)
{
    struct times times;
    int rv = times_open(&times, sheet, column, TIMES_OF_PERIODS, order, err);
    for (size_t i = 0; rv == 0 && i < sheet->rows.count; i++) {
        const struct sheet_row *row = &sheet->rows.items[i];
        uint64_t time_ms = 0;
        rv = times_read(&times, row, &time_ms, err);
        struct date date;
        if (date_parse(sheet_cell(row, column), &date)) /* The day is the one that is written. */
            time_ms += (uint64_t)date.offset_ms;
        days[i] = (int32_t)MIN(time_ms / DAY_MS, CALENDAR_LAST_DAY);
    }
    *period_days = rv == 0 ? period_of(days, sheet->rows.count) : 1;
    return rv;
}
