/* A row for each date: with a name and a count, or with a column of counts for each file. */
#include <stdio.h>
#include <string.h>

#include "namenode/offline/daily_formats.h"
#include "namenode/offline/words.h"

#define TIME_WORDS  "date day time timestamp ds ts"
#define NAME_WORDS  "name path url uri file filename object key item page package"
#define COUNT_WORDS "count counts reads views downloads hits accesses requests value n"

struct layout {
    size_t date_column;
    size_t name_column;  /* NO_COLUMN if each column is a file. */
    size_t count_column; /* Beside a name. */
};

static bool is_date_or_clock(const char *cell)
{
    struct date date;
    return date_parse_digits(cell, &date) || date_parse(cell, &date);
}

static size_t find_date_column(const struct sheet *sheet)
{
    const struct sheet_row *first = &sheet->rows.items[0];
    for (size_t column = 0; column < first->count; column++) {
        if (is_date_or_clock(first->cells[column]) ||
            name_has_word(sheet_cell(&sheet->header, column), TIME_WORDS))
            return column;
    }
    size_t column = sheet_used_column(sheet, 0);
    return number_is_plausible(sheet_cell(first, column)) ? column : NO_COLUMN;
}

static struct layout find_layout(const struct sheet *sheet)
{
    struct layout layout = {find_date_column(sheet), NO_COLUMN, NO_COLUMN};
    const struct sheet_row *first = &sheet->rows.items[0];
    for (size_t column = first->count; column-- > 0;) {
        const char *title = sheet_cell(&sheet->header, column);
        const char *cell = first->cells[column];
        if (column == layout.date_column || daily_is_blank(cell) || is_date_or_clock(cell))
            continue;
        if (!number_is_plausible(cell) || words_include(NAME_WORDS, title, strlen(title)))
            layout.name_column = column;
        else if (name_has_word(title, COUNT_WORDS))
            layout.count_column = column;
    }
    return layout;
}

bool daily_is_tall(const struct sheet *sheet)
{
    struct layout layout = find_layout(sheet);
    return layout.date_column != NO_COLUMN &&
           (layout.name_column == NO_COLUMN || layout.count_column != NO_COLUMN);
}

/* A column of counts is named by its title, or else by its number. */
static uint32_t add_column_file(struct daily *daily, const struct sheet *sheet, size_t column)
{
    char numbered[sizeof "column 18446744073709551615"];
    snprintf(numbered, sizeof numbered, "column %zu", column + 1);
    const char *title = sheet_cell(&sheet->header, column);
    return daily_add_file(daily, *title != '\0' ? title : numbered, 0);
}

static int add_row(struct daily_table *table, struct layout layout, const struct sheet_row *row,
                   int32_t day, int32_t day_count, struct error *err)
{
    const struct sheet *sheet = table->numbers.sheet;
    if (layout.name_column != NO_COLUMN) {
        const char *name = sheet_cell(row, layout.name_column);
        if (*name == '\0')
            return sheet_fail(sheet, row, err, "the name is missing; give it, or delete the row");
        uint32_t file = daily_add_file(table->daily, name, 0);
        return daily_add_cell(table, row, layout.count_column, file, day, day_count, err);
    }
    int rv = 0;
    size_t column = sheet_used_column(sheet, layout.date_column + 1);
    if (is_date_or_clock(sheet_cell(&sheet->rows.items[0], column)))
        column = sheet_used_column(sheet, column + 1);
    if (column == NO_COLUMN)
        return sheet_fail(sheet, row, err, "no count follows the date; put the date first");
    for (; rv == 0 && column != NO_COLUMN; column = sheet_used_column(sheet, column + 1)) {
        uint32_t file = add_column_file(table->daily, sheet, column);
        rv = daily_add_cell(table, row, column, file, day, day_count, err);
    }
    return rv;
}

int daily_add_tall(struct daily_table *table, struct error *err)
{
    const struct sheet *sheet = table->numbers.sheet;
    struct layout layout = find_layout(sheet);
    int32_t *days = must_calloc(sheet->rows.count, sizeof *days);
    int32_t period_days;
    int rv =
        daily_read_dates(sheet, layout.date_column, table->options->dates, days, &period_days, err);
    for (size_t i = 0; rv == 0 && i < sheet->rows.count; i++) {
        rv = add_row(table, layout, &sheet->rows.items[i], days[i],
                     daily_period_at(days[i], period_days), err);
    }
    free(days);
    return rv != 0 ? rv : numbers_finish(&table->numbers, err);
}
