/* A row for each file, and a column for each date. */
#include <ctype.h>
#include <string.h>
#include <strings.h>

#include "common/words.h"
#include "namenode/offline/input/daily_formats.h"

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

/* A title may hold dates too, so the widest such row wins. */
const struct sheet_row *daily_find_wide_header(const struct sheet *sheet)
{
    const struct sheet_row *best = NULL;
    size_t searched = 0;
    ARRAY_EACH (row, &sheet->rows) {
        if (++searched > HEADER_SEARCH_ROWS)
            break;
        const struct sheet_row *below = searched < sheet->rows.count ? row + 1 : NULL;
        bool is_wider = best == NULL || row->count > best->count;
        if ((below != NULL || searched == 1) && is_wider && is_header(row, below))
            best = row;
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

/* Any later cell that begins with a digit is meant as a date, so that a damaged one is refused. */
static int find_columns(const struct sheet *sheet, struct layout *layout, struct error *err)
{
    const struct sheet_row *header = layout->header;
    size_t untitled = NO_COLUMN;
    for (size_t column = 0; column < header->count; column++) {
        const char *text = date_text(header->cells[column]);
        if (!is_date(text) && (column == 0 || !isdigit((unsigned char)*text))) {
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

static bool has_count(const struct layout *layout, const struct sheet_row *row)
{
    ARRAY_EACH (column, &layout->columns) {
        if (number_is_plausible(sheet_cell(row, column->column)))
            return true;
    }
    return false;
}

/* In small letters and above other files, "total" may be a file's name. */
static bool is_summary(const char *name, bool is_at_end)
{
    static const char prefix[] = "grand ";
    const char *word =
        strncasecmp(name, prefix, strlen(prefix)) == 0 ? name + strlen(prefix) : name;
    return words_include(SUMMARY_WORDS, word, strcspn(word, ":")) &&
           (is_at_end || isupper((unsigned char)*name));
}

/* Not the header again, a total, a note or a row of weekdays. No counts follow a row `is_at_end`.
 */
static bool is_data(const struct layout *layout, const struct sheet_row *row, bool is_at_end)
{
    const char *name = sheet_cell(row, layout->name_column);
    size_t first_column = layout->columns.items[0].column;
    const char *first_cell = sheet_cell(row, first_column);
    if (strcmp(first_cell, layout->header->cells[first_column]) == 0)
        return false;
    if (has_count(layout, row))
        return !is_summary(name, is_at_end);
    bool is_note = *name == '\0' || *name == '#' || (is_at_end && strpbrk(name, " `") != NULL);
    return !is_note && (row != layout->header + 1 || daily_is_blank(first_cell));
}

/* A file whose first cells are blank did not exist yet. */
static int32_t created_day_of(const struct layout *layout, const struct sheet_row *row)
{
    int32_t first_day = INT32_MAX;
    int32_t first_filled_day = INT32_MAX;
    bool has_later_blank = false;
    for (size_t i = 0; i < layout->columns.count; i++) {
        const char *cell = sheet_cell(row, layout->columns.items[i].column);
        first_day = MIN(first_day, layout->days[i]);
        if (!daily_is_blank(cell))
            first_filled_day = MIN(first_filled_day, layout->days[i]);
    }
    /* Unless later ones are blank too: then blanks stand for 0, as in a pivot table. */
    for (size_t i = 0; i < layout->columns.count && !has_later_blank; i++) {
        has_later_blank = layout->days[i] > first_filled_day &&
                          daily_is_blank(sheet_cell(row, layout->columns.items[i].column));
    }
    bool was_there =
        has_later_blank || first_filled_day == first_day || first_filled_day == INT32_MAX;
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
        rv = daily_add_cell(table, row, layout->columns.items[i].column, file, layout->days[i],
                            layout->period_days, err);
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
    const struct sheet_row *last_counted = end - 1;
    while (last_counted > header && !has_count(&layout, last_counted))
        last_counted--;
    for (const struct sheet_row *row = header + 1; rv == 0 && row < end; row++) {
        if (is_data(&layout, row, row >= last_counted))
            rv = add_row(table, &layout, row, err);
    }
    ARRAY_FREE(&layout.columns);
    free(layout.days);
    return rv != 0 ? rv : numbers_finish(&table->numbers, err);
}
