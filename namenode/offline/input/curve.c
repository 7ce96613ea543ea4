/* A load curve from CSV. */
#include "common/words.h"
#include "namenode/offline/input/times.h"
#include "namenode/offline/input/workload.h"

struct curve_reader {
    const struct sheet *sheet;
    struct times times;
    struct numbers numbers;
    size_t read_column;
    size_t write_column;
};

static bool is_named_time(const struct sheet *sheet, size_t column)
{
    return name_has_word(sheet_cell(&sheet->header, column), "time timestamp ts date datetime");
}

/* The first, unless that is a label before the time, or a number, as pandas and R put a row's. */
static size_t default_time_column(const struct sheet *sheet)
{
    const struct sheet_row *row = &sheet->rows.items[0];
    size_t first = sheet_used_column(sheet, 0);
    size_t second = sheet_used_column(sheet, first + 1);
    struct date date;
    const char *cell = sheet_cell(row, first);
    if (date_parse(cell, &date) || date_parse_digits(cell, &date))
        return first;
    if (!number_is_plausible(cell))
        return is_named_time(sheet, second) && !is_named_time(sheet, first) ? second : first;
    bool names_tell = *sheet_cell(&sheet->header, first) == '\0' && is_named_time(sheet, second);
    return names_tell || date_parse(sheet_cell(row, second), &date) ? second : first;
}

/* The one after the time, or else the only one before it. */
static size_t default_count_column(const struct sheet *sheet, const struct times *times)
{
    size_t after = sheet_used_column(sheet, times->last_column + 1);
    size_t first = sheet_used_column(sheet, 0);
    bool is_only_other = after == NO_COLUMN && sheet_used_column(sheet, first + 1) == times->column;
    return is_only_other ? first : after;
}

static int find_columns(struct curve_reader *reader, const struct curve_options *options,
                        struct error *err)
{
    const struct sheet *sheet = reader->sheet;
    size_t time_column = default_time_column(sheet);
    int rv = 0;
    if (options->time_column != NULL)
        rv = sheet_pick_column(sheet, options->time_column, &time_column, err);
    if (rv == 0)
        rv = times_open(&reader->times, sheet, time_column, TIMES_OF_PERIODS, options->dates, err);
    if (rv != 0)
        return rv;

    reader->read_column = default_count_column(sheet, &reader->times);
    reader->write_column = NO_COLUMN;
    if (options->column != NULL)
        rv = sheet_pick_column(sheet, options->column, &reader->read_column, err);
    if (rv == 0 && options->write_column != NULL)
        rv = sheet_pick_column(sheet, options->write_column, &reader->write_column, err);
    if (rv == 0 && reader->read_column == NO_COLUMN) {
        rv = sheet_fail(sheet, &sheet->rows.items[0], err,
                        "no count follows the time; add one, or pick it with --column");
    }
    return rv;
}

static int add_row(struct curve_reader *reader, const struct sheet_row *row, load_curve *curve,
                   struct error *err)
{
    struct curve_row period = {0};
    int rv = times_read(&reader->times, row, &period.time_ms, err);
    if (rv == 0)
        rv = numbers_read(&reader->numbers, row, reader->read_column, &period.reads, err);
    if (rv == 0 && reader->write_column != NO_COLUMN)
        rv = numbers_read(&reader->numbers, row, reader->write_column, &period.writes, err);
    if (rv != 0)
        return rv;

    uint64_t latest_ms = curve->count == 0 ? 0 : curve->items[curve->count - 1].time_ms;
    if (period.time_ms < latest_ms && !times_is_repeated_hour(&reader->times, row, latest_ms)) {
        return sheet_fail(reader->sheet, row, err,
                          "the time '%s' is earlier than the one before it; give one curve, oldest "
                          "first, or pick the times with --time-column",
                          sheet_cell(row, reader->times.last_column));
    }
    period.time_ms = MAX(period.time_ms, latest_ms);
    ARRAY_PUSH(curve, period);
    return 0;
}

int curve_read(const char *path, const struct curve_options *options, load_curve *curve,
               struct error *err)
{
    *curve = (load_curve){0};
    struct sheet sheet;
    struct curve_reader reader = {&sheet, .numbers = {.sheet = &sheet, .mark = options->decimal}};
    int rv = sheet_read(&sheet, path, err);
    if (rv == 0)
        rv = sheet_find_header(&sheet, err);
    if (rv == 0)
        rv = find_columns(&reader, options, err);
    for (size_t i = 0; rv == 0 && i < sheet.rows.count; i++)
        rv = add_row(&reader, &sheet.rows.items[i], curve, err);
    if (rv == 0)
        rv = numbers_finish(&reader.numbers, err);
    sheet_free(&sheet);
    return rv;
}
