#include "namenode/offline/input/times.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "common/clock.h"
#include "common/words.h"
#include "namenode/offline/input/numbers.h"

#define TIME_MAX_MS 1e18

/* Spreadsheets count days from 30 December 1899. These are 1970 and 2100. */
#define SERIAL_FIRST 25569.0
#define SERIAL_LAST  73051.0

/* A time since 1970 is taken to be from 1973 to 5138, in whichever unit puts it there. */
#define EPOCH_MIN_MS 1e11
#define EPOCH_MAX_MS 1e14

enum {
    TEXT_SIZE = 128,
    STEP_MAX_DAYS = 366,
    COUNTED_STEP_MAX_DAYS = 7,
};

struct time_text {
    char text[TEXT_SIZE];
};

static struct time_text text_of(const struct times *times, const struct sheet_row *row)
{
    struct time_text joined;
    bool has_two = times->last_column != times->column;
    snprintf(joined.text, sizeof joined.text, "%s%s%s", sheet_cell(row, times->column),
             has_two ? " " : "", has_two ? sheet_cell(row, times->last_column) : "");
    return joined;
}

/* Numbers */

/* A lone mark is taken for the decimal one, and repeated ones for thousands. */
static bool parse_number(const char *text, double *value)
{
    if (strlen(text) >= TEXT_SIZE || !number_is_plausible(text))
        return false;
    char plain[TEXT_SIZE];
    size_t size = 0;
    for (const char *next = text; *next != '\0'; next++) {
        bool is_mark = *next == '.' || *next == ',';
        if (is_mark && strchr(text, *next) == next && strpbrk(next + 1, ".,") == NULL)
            plain[size++] = '.';
        else if (strchr("0123456789eE+-", *next) != NULL)
            plain[size++] = *next;
    }
    plain[size] = '\0';
    *value = strtod(plain, NULL);
    return true;
}

static double named_unit_ms(const char *name)
{
    static const struct {
        const char *words;
        double ms;
    } units[] = {
        {"ns nanos nanoseconds", 1e-6},
        {"us \u00b5s usec micros microseconds", 1e-3},
        {"ms msec millis milliseconds", 1},
        {"s sec secs second seconds", SECOND_MS},
        {"min mins minute minutes", MINUTE_MS},
        {"h hr hour hours", HOUR_MS},
        {"day days", DAY_MS},
        {"week weeks", 7 * DAY_MS},
    };
    for (size_t i = 0; i < COUNT_OF(units); i++) {
        if (name_has_word(name, units[i].words))
            return units[i].ms;
    }
    return 0;
}

/* From seconds down to nanoseconds, the first unit that gives a likely date and step. */
static double guessed_unit_ms(double first, double step)
{
    double unit_ms = SECOND_MS;
    bool is_since_1970 = first * unit_ms >= EPOCH_MIN_MS && first > 10 * step;
    double step_max_ms = (double)DAY_MS * (is_since_1970 ? STEP_MAX_DAYS : COUNTED_STEP_MAX_DAYS);
    for (int i = 0; i < 3 && (first * unit_ms >= EPOCH_MAX_MS || step * unit_ms > step_max_ms); i++)
        unit_ms /= 1000;
    return unit_ms;
}

static int choose_unit(struct times *times, double first, enum times_use use, struct error *err)
{
    const struct sheet *sheet = times->sheet;
    const char *name = sheet_cell(&sheet->header, times->column);
    double second = first;
    if (sheet->rows.count > 1)
        (void)parse_number(sheet_cell(&sheet->rows.items[1], times->column), &second);
    double step = fabs(second - first);

    times->form = TIMES_NUMBERS;
    times->unit_ms = named_unit_ms(name);
    bool may_be_days = times->unit_ms == 0 || times->unit_ms == DAY_MS;
    if (may_be_days && first >= SERIAL_FIRST && first < SERIAL_LAST && step <= 31) {
        if (use == TIMES_OF_REQUESTS && !name_has_word(name, "date datetime day")) {
            return sheet_fail(sheet, &sheet->rows.items[0], err,
                              "'%s' may be seconds or a spreadsheet's date; name the column "
                              "'seconds' or 'date'",
                              sheet_cell(&sheet->rows.items[0], times->column));
        }
        times->unit_ms = DAY_MS;
        times->origin_ms = -SERIAL_FIRST * DAY_MS;
    }
    /* A column named "hour" may hold the second at which each hour begins. */
    if (times->unit_ms == 0 || first * times->unit_ms >= EPOCH_MAX_MS)
        times->unit_ms = guessed_unit_ms(first, step);
    return 0;
}

/* Dates */

/* The first date that can be read only one way decides for all. */
static int choose_order(struct times *times, struct error *err)
{
    const struct sheet_row *doubtful = NULL;
    ARRAY_EACH (row, &times->sheet->rows) {
        struct date date;
        if (!date_parse(text_of(times, row).text, &date) || !date.needs_order)
            continue;
        if (date.may_lead_with_year) {
            return sheet_fail(times->sheet, row, err,
                              "'%s' may begin with a year, a month or a day; write the year in "
                              "full, or give --dates day-first or --dates month-first",
                              text_of(times, row).text);
        }
        if (date.month > 12 || date.day > 12) {
            times->order = date.month > 12 ? DATES_DAY_FIRST : DATES_MONTH_FIRST;
            return 0;
        }
        if (doubtful == NULL && date.month != date.day)
            doubtful = row;
    }
    if (doubtful == NULL)
        return 0;
    return sheet_fail(times->sheet, doubtful, err,
                      "'%s' may begin with the day or the month; give --dates day-first or --dates "
                      "month-first",
                      text_of(times, doubtful).text);
}

static bool parse_date(const struct times *times, const char *text, struct date *date)
{
    return date_parse(text, date) || (times->form == TIMES_DIGITS && date_parse_digits(text, date));
}

int times_open(struct times *times, const struct sheet *sheet, size_t column, enum times_use use,
               enum date_order order, struct error *err)
{
    *times = (struct times){sheet, column, column, order, .form = TIMES_DATES};
    const struct sheet_row *first = &sheet->rows.items[0];
    const char *cell = sheet_cell(first, column);
    struct date date = {0};
    double number;
    if (date_parse_digits(cell, &date))
        times->form = TIMES_DIGITS;
    else if (parse_number(cell, &number))
        return choose_unit(times, number, use, err);
    else if (!date_parse(cell, &date))
        return 0; /* times_read() says so. */

    size_t next = sheet_used_column(sheet, column + 1);
    struct date clock;
    if (!date.has_clock && date_parse(sheet_cell(first, next), &clock) && !clock.has_day)
        times->last_column = next;
    return order == DATES_AUTO ? choose_order(times, err) : 0;
}

static int read_number(const struct times *times, const struct sheet_row *row, uint64_t *time_ms,
                       struct error *err)
{
    const char *cell = sheet_cell(row, times->column);
    double number;
    if (!parse_number(cell, &number)) {
        return sheet_fail(times->sheet, row, err,
                          "'%s' is not a number, as the first time is; write all times one way",
                          cell);
    }
    double ms = times->origin_ms + number * times->unit_ms;
    /* A fraction of a day is seldom saved exactly. */
    ms = times->unit_ms >= DAY_MS ? round(ms / SECOND_MS) * SECOND_MS : round(ms);
    if (ms < 0 || ms > TIME_MAX_MS)
        return sheet_fail(times->sheet, row, err, "the time '%s' is out of range", cell);
    *time_ms = (uint64_t)ms;
    return 0;
}

int times_read(const struct times *times, const struct sheet_row *row, uint64_t *time_ms,
               struct error *err)
{
    if (*sheet_cell(row, times->column) == '\0')
        return sheet_fail(times->sheet, row, err,
                          "the time is missing; give it, or delete the row");
    if (times->form == TIMES_NUMBERS)
        return read_number(times, row, time_ms, err);

    struct time_text joined = text_of(times, row);
    struct date date;
    if (!parse_date(times, joined.text, &date)) {
        return sheet_fail(times->sheet, row, err,
                          "'%s' in column %zu is not a time; write it as 2024-01-31 14:30",
                          joined.text, times->column + 1);
    }
    if (date_to_ms(&date, times->order, time_ms))
        return 0;
    if (date.needs_order) {
        return sheet_fail(times->sheet, row, err,
                          "'%s' is not a date when read %s; write all dates one way", joined.text,
                          date_order_names[times->order]);
    }
    return sheet_fail(times->sheet, row, err, "'%s' is not a date from 1970 on; correct it",
                      joined.text);
}

bool times_is_repeated_hour(const struct times *times, const struct sheet_row *row,
                            uint64_t latest_ms)
{
    struct date date;
    uint64_t time_ms;
    if (times->form == TIMES_NUMBERS || !parse_date(times, text_of(times, row).text, &date) ||
        !date_to_ms(&date, times->order, &time_ms))
        return false;
    /* Wherever clocks go back, they do so between 23:00 and 04:00. */
    uint64_t hour = time_ms % DAY_MS / HOUR_MS;
    return !date.has_zone && time_ms / HOUR_MS == latest_ms / HOUR_MS && (hour < 4 || hour == 23);
}
