/* A row for each file, and a column for each date. */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "namenode/offline/daily_formats.h"
#include "namenode/offline/words.h"

#define SUMMARY_WORDS "total totals subtotal sum average mean summe gesamt totaal totale"

enum {
    HEADER_SEARCH_ROWS = 40,
    /* Spreadsheets count days from 1900. These are 1970 and 2100. */
    SERIAL_FIRST = 25569,
    SERIAL_LAST = 73051,
};

struct date_column {
    size_t column;
    const char *text;
};

struct layout {
    const struct sheet_row *header;
    size_t name_column;
    ARRAY(struct date_column) columns;
    int32_t *days; /* By place in `columns`. */
    int32_t period_days;
};

/* R puts an X before a name that begins with a digit. */
static const char *date_text(const char *cell)
{
    return cell + (cell[0] == 'X' && isdigit((unsigned char)cell[1]));
}

static bool is_date(const char *cell)
{
    struct date date;
    cell = date_text(cell);
    return date_parse_digits(cell, &date) ||
           (!number_is_plausible(cell) && date_parse(cell, &date) && date.has_day);
}

/* Dates that have lost their format: counts would not rise by exactly 1 to the row's end. */
static bool ends_in_serials(const struct sheet_row *row)
{
    long next = 0;
    size_t run = 0;
    for (size_t column = row->count; column-- > 0; run++) {
        char *end;
        long serial = strtol(row->cells[column], &end, 10);
        if (*end != '\0' || serial < SERIAL_FIRST || serial > SERIAL_LAST)
            break;
        if (run > 0 && serial != next - 1)
            return false;
        next = serial;
    }
    return run >= 3 && 2 * run > row->count;
}

static size_t date_count(const struct sheet_row *row)
{
    size_t count = 0;
    for (size_t column = 0; column < row->count; column++)
        count += is_date(row->cells[column]);
    return count;
}

/* It ends in dates, but for a total or a remark, and the cells under those hold none. */
static bool is_header(const struct sheet_row *row, const struct sheet_row *below)
{
    size_t dates = date_count(row);
    if (dates == 0)
        return ends_in_serials(row);
    if (below == NULL)
        return dates >= 2;
    size_t last = row->count - 1;
    while (!is_date(row->cells[last]))
        last--;
    const char *under = sheet_cell(below, last);
    if (dates == 1)
        return last == 1 && row->count == 2 && number_is_plausible(under) && !is_date(under) &&
               date_count(below) == 0;
    return 2 * date_count(below) < dates;
}

/* A title may hold dates too, so the row with the most wins. */
const struct sheet_row *daily_find_wide_header(const struct sheet *sheet)
{
    const struct sheet_row *best = NULL;
    size_t widest = 0;
    for (size_t i = 0; i < MIN(sheet->rows.count, HEADER_SEARCH_ROWS); i++) {
        const struct sheet_row *row = &sheet->rows.items[i];
        const struct sheet_row *below = i + 1 < sheet->rows.count ? row + 1 : NULL;
        if ((below != NULL || i == 0) && row->count > widest && is_header(row, below))
            best = row;
        widest = MAX(widest, best == NULL ? 0 : best->count);
    }
    return best;
}

/* The first before the dates that holds anything, unless it only numbers the rows. */
static size_t find_name_column(const struct sheet_row *header, size_t first_date_column)
{
    const struct sheet_row *row = header + 1;
    size_t found = NO_COLUMN;
    for (size_t column = 0; column < first_date_column; column++) {
        const char *title = sheet_cell(header, column);
        const char *cell = sheet_cell(row, column);
        bool is_index = *title == '\0' || name_has_word(title, "index row no nr unnamed") ||
                        strcmp(title, "#") == 0;
        if (*cell != '\0' || *title != '\0')
            found = column;
        if (found == column && !(is_index && number_is_plausible(cell)))
            break;
    }
    return found;
}

/* Any cell that begins with a digit is meant as a date, so that a damaged one is refused. */
static int find_columns(const struct sheet *sheet, struct layout *layout, struct error *err)
{
    const struct sheet_row *header = layout->header;
    size_t untitled = NO_COLUMN;
    for (size_t column = 0; column < header->count; column++) {
        const char *text = date_text(header->cells[column]);
        if (!is_date(text) && !isdigit((unsigned char)*text)) {
            bool has_counts = number_is_plausible(sheet_cell(header + 1, column));
            if (layout->columns.count > 0 && has_counts && !name_has_word(text, SUMMARY_WORDS))
                untitled = MIN(untitled, column);
        } else if (untitled != NO_COLUMN) {
            return sheet_fail(sheet, header, err,
                              "'%s' in column %zu is not a date; write it as 2024-01-31",
                              header->cells[untitled], untitled + 1);
        } else {
            ARRAY_PUSH(&layout->columns, (struct date_column){column, text});
        }
    }
    if (layout->columns.count > 0)
        layout->name_column = find_name_column(header, layout->columns.items[0].column);
    if (layout->name_column == NO_COLUMN)
        return sheet_fail(sheet, header, err, "no column of names comes before the dates; add one");
    return 0;
}

/* The header's dates are stood on end, so that they are read as any column of dates is. */
static int read_days(const struct sheet *sheet, enum date_order order, struct layout *layout,
                     struct error *err)
{
    struct sheet dates = {.path = sheet->path};
    ARRAY_EACH (column, &layout->columns)
        ARRAY_PUSH(&dates.rows, (struct sheet_row){layout->header->line, &column->text, 1});
    layout->days = must_calloc(layout->columns.count, sizeof *layout->days);
    int rv = daily_read_dates(&dates, 0, order, layout->days, &layout->period_days, err);
    sheet_free(&dates);
    return rv;
}

/* Not a note, a total, a row of units or weekdays, or the header again. */
static bool is_data(const struct layout *layout, const struct sheet_row *row, bool is_last)
{
    const char *name = sheet_cell(row, layout->name_column);
    const char *first_cell = sheet_cell(row, layout->columns.items[0].column);
    bool has_number = false;
    for (size_t i = 0; i < layout->columns.count && !has_number; i++)
        has_number = number_is_plausible(sheet_cell(row, layout->columns.items[i].column));
    if (strcmp(first_cell, layout->header->cells[layout->columns.items[0].column]) == 0)
        return false;
    if (!has_number && (*name == '\0' || *name == '#' || row == layout->header + 1))
        return *name != '\0' && *name != '#' && daily_is_blank(first_cell);
    if (!has_number)
        return !is_last || strchr(name, ' ') == NULL;
    const char *word =
        strncasecmp(name, "grand ", strlen("grand ")) == 0 ? strchr(name, ' ') + 1 : name;
    bool is_summary = words_include(SUMMARY_WORDS, word, strcspn(word, ":"));
    return !(is_summary && (is_last || isupper((unsigned char)*name)));
}

/* A file whose first cells are blank did not exist yet. */
static int32_t created_day_of(const struct layout *layout, const struct sheet_row *row)
{
    int32_t first_day = INT32_MAX;
    int32_t first_filled_day = INT32_MAX;
    bool has_zero = false;
    for (size_t i = 0; i < layout->columns.count; i++) {
        const char *cell = sheet_cell(row, layout->columns.items[i].column);
        first_day = MIN(first_day, layout->days[i]);
        if (!daily_is_blank(cell))
            first_filled_day = MIN(first_filled_day, layout->days[i]);
    }
    /* Unless later ones are blank too: then blanks stand for 0, as in a pivot table. */
    for (size_t i = 0; i < layout->columns.count && !has_zero; i++) {
        has_zero = layout->days[i] > first_filled_day &&
                   daily_is_blank(sheet_cell(row, layout->columns.items[i].column));
    }
    bool was_there = has_zero || first_filled_day == first_day || first_filled_day == INT32_MAX;
    return was_there ? 0 : first_filled_day;
}

static int add_row(struct daily_table *table, const struct layout *layout,
                   const struct sheet_row *row, struct error *err)
{
    const struct sheet *sheet = table->numbers.sheet;
    const char *name = sheet_cell(row, layout->name_column);
    const char *extra = sheet_cell(row, layout->header->count);
    if (*name == '\0')
        return sheet_fail(sheet, row, err, "the name is missing; give it, or delete the row");
    if (number_is_plausible(extra)) {
        return sheet_fail(sheet, row, err,
                          "'%s' has no date above it; put quotes around any value that holds '%c', "
                          "or add the date",
                          extra, sheet->delimiter);
    }
    uint32_t file = daily_add_file(table->daily, name, created_day_of(layout, row));
    int rv = 0;
    for (size_t i = 0; rv == 0 && i < layout->columns.count; i++) {
        int32_t day = layout->days[i];
        rv = daily_add_cell(table, row, layout->columns.items[i].column, file, day,
                            daily_period_at(day, layout->period_days), err);
    }
    return rv;
}

int daily_add_wide(struct daily_table *table, const struct sheet_row *header, struct error *err)
{
    const struct sheet *sheet = table->numbers.sheet;
    const struct sheet_row *end = sheet->rows.items + sheet->rows.count;
    if (header + 1 == end)
        return sheet_fail(sheet, header, err, "no row follows the header; add one for each file");

    struct layout layout = {header, .name_column = NO_COLUMN};
    int rv = find_columns(sheet, &layout, err);
    if (rv == 0)
        rv = read_days(sheet, table->options->dates, &layout, err);
    for (const struct sheet_row *row = header + 1; rv == 0 && row < end; row++) {
        if (is_data(&layout, row, row + 1 == end))
            rv = add_row(table, &layout, row, err);
    }
    ARRAY_FREE(&layout.columns);
    free(layout.days);
    return rv != 0 ? rv : numbers_finish(&table->numbers, err);
}
