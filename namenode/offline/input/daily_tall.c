/* A row for each date: with a name and a count, or with a column of counts for each file. */
#include <stdio.h>
#include <string.h>

#include "common/words.h"
#include "namenode/offline/input/daily_formats.h"

#define TIME_WORDS   "date day time timestamp ds ts"
#define NAME_WORDS   "name path url uri file filename object key item page package"
#define COUNT_WORDS  "count counts reads views downloads hits accesses requests value n"
#define REMARK_WORDS "remark remarks note notes comment comments"

enum {
    SAMPLE_ROWS = 40
};

enum content {
    CONTENT_NUMBERS,
    CONTENT_TIMES,
    CONTENT_TEXT,
    CONTENT_KINDS,
};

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

/* By most of its first cells, so that a damaged one is refused when it is read. */
static enum content content_of(const struct sheet *sheet, size_t column)
{
    size_t counts[CONTENT_KINDS] = {0};
    for (size_t i = 0; i < MIN(sheet->rows.count, SAMPLE_ROWS); i++) {
        const char *cell = sheet_cell(&sheet->rows.items[i], column);
        if (daily_is_blank(cell))
            continue;
        if (number_is_plausible(cell))
            counts[CONTENT_NUMBERS]++;
        else
            counts[is_date_or_clock(cell) ? CONTENT_TIMES : CONTENT_TEXT]++;
    }
    enum content commonest = CONTENT_NUMBERS;
    for (enum content content = 0; content < CONTENT_KINDS; content++) {
        if (counts[content] > counts[commonest])
            commonest = content;
    }
    return commonest;
}

/* Text that follows the counts is a remark, unless its title says that it is a name. */
static struct layout find_layout(const struct sheet *sheet)
{
    struct layout layout = {find_date_column(sheet), NO_COLUMN, NO_COLUMN};
    size_t column = sheet_used_column(sheet, 0);
    for (; column != NO_COLUMN; column = sheet_used_column(sheet, column + 1)) {
        const char *title = sheet_cell(&sheet->header, column);
        enum content content = content_of(sheet, column);
        if (column == layout.date_column || content == CONTENT_TIMES ||
            (content == CONTENT_TEXT && words_include(REMARK_WORDS, title, strlen(title))))
            continue;
        bool is_name = words_include(NAME_WORDS, title, strlen(title)) ||
                       (content == CONTENT_TEXT && layout.count_column == NO_COLUMN);
        if (is_name)
            layout.name_column = MIN(layout.name_column, column);
        else if (content == CONTENT_NUMBERS && name_has_word(title, COUNT_WORDS))
            layout.count_column = MIN(layout.count_column, column);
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

static int add_named_rows(struct daily_table *table, struct layout layout, const int32_t *days,
                          int32_t period_days, struct error *err)
{
    const struct sheet *sheet = table->numbers.sheet;
    int rv = 0;
    for (size_t i = 0; rv == 0 && i < sheet->rows.count; i++) {
        const struct sheet_row *row = &sheet->rows.items[i];
        const char *name = sheet_cell(row, layout.name_column);
        if (*name == '\0')
            return sheet_fail(sheet, row, err, "the name is missing; give it, or delete the row");
        rv = daily_add_cell(table, row, layout.count_column, daily_add_file(table->daily, name, 0),
                            days[i], period_days, err);
    }
    return rv;
}

/* Numbers before the date only number the rows, unless their title says otherwise. */
static int add_columns(struct daily_table *table, struct layout layout, const int32_t *days,
                       int32_t period_days, struct error *err)
{
    const struct sheet *sheet = table->numbers.sheet;
    int rv = 0;
    size_t column = sheet_used_column(sheet, 0);
    for (; rv == 0 && column != NO_COLUMN; column = sheet_used_column(sheet, column + 1)) {
        bool is_placed = column > layout.date_column || column == layout.count_column;
        if (!is_placed || content_of(sheet, column) != CONTENT_NUMBERS)
            continue;
        uint32_t file = add_column_file(table->daily, sheet, column);
        for (size_t i = 0; rv == 0 && i < sheet->rows.count; i++) {
            const struct sheet_row *row = &sheet->rows.items[i];
            rv = daily_add_cell(table, row, column, file, days[i], period_days, err);
        }
    }
    if (rv == 0 && table->daily->files.names.count == 0)
        rv = sheet_fail(sheet, sheet->rows.items, err,
                        "no count follows the date; add one, or make the dates the first column");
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
    if (rv == 0 && layout.name_column != NO_COLUMN)
        rv = add_named_rows(table, layout, days, period_days, err);
    else if (rv == 0)
        rv = add_columns(table, layout, days, period_days, err);
    free(days);
    return rv != 0 ? rv : numbers_finish(&table->numbers, err);
}
