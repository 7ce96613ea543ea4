/* Which of a sheet's rows are data, and which column is which. A row that might be damaged data is
 * kept, so that reading it fails and names its line. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/dates.h"
#include "common/units.h"
#include "common/words.h"
#include "namenode/offline/input/numbers.h"
#include "namenode/offline/input/sheet.h"

#define UNIT_WORDS "utc s ms us b kb mb gb kib mib gib 1/s b/s mb/s %"

enum {
    SAMPLE_ROWS = 40,
};

static bool is_value(const char *cell)
{
    struct date date;
    return number_is_plausible(cell) || date_parse(cell, &date);
}

static size_t filled_count(const struct sheet_row *row)
{
    size_t count = 0;
    for (size_t i = 0; i < row->count; i++)
        count += row->cells[i][0] != '\0';
    return count;
}

static const char *first_filled(const struct sheet_row *row)
{
    size_t column = 0;
    while (row->cells[column][0] == '\0')
        column++;
    return row->cells[column];
}

static size_t value_count(const struct sheet_row *row)
{
    size_t count = 0;
    for (size_t i = 0; i < row->count; i++)
        count += is_value(row->cells[i]);
    return count;
}

static bool starts_with_digit(const char *cell)
{
    return isdigit((unsigned char)cell[0]);
}

/* A title, a comment or a footnote. */
static bool is_note(const struct sheet_row *row)
{
    const char *first = first_filled(row);
    if (first[0] == '#' && !isupper((unsigned char)first[1])) /* Not #N/A or #REF!. */
        return true;
    return filled_count(row) == 1 && !starts_with_digit(first) && !is_value(first);
}

/* As "(UTC),(bytes)" or "-,MB" may be, under the header. */
static bool is_units(const struct sheet_row *row)
{
    for (size_t i = 0; i < row->count; i++) {
        const char *cell = row->cells[i];
        bool is_unit = *cell == '\0' || *cell == '(' || *cell == '[' ||
                       cell[strspn(cell, "-=")] == '\0' ||
                       words_include(UNIT_WORDS, cell, strlen(cell));
        if (!is_unit)
            return false;
    }
    return value_count(row) == 0;
}

/* Not a row with a date, or one about a file such as totals.csv. */
static bool is_summary(const struct sheet_row *row)
{
    const char *first = first_filled(row);
    if (!name_has_word(first, SUMMARY_WORDS))
        return false;
    struct date date;
    for (size_t i = 0; i < row->count; i++) {
        if (date_parse(row->cells[i], &date))
            return false;
    }
    return strpbrk(first, "/._") == NULL;
}

/* Above a table with no header: "Exported,2024-01-31", say. */
static bool is_title(const struct sheet_row *row)
{
    return !starts_with_digit(first_filled(row)) && value_count(row) <= 1;
}

static bool repeats(const struct sheet_row *row, const struct sheet_row *header)
{
    for (size_t i = 0; i < row->count; i++) {
        if (strcmp(row->cells[i], sheet_cell(header, i)) != 0)
            return false;
    }
    return row->count == header->count;
}

static size_t values_in(const struct sheet *sheet, size_t column)
{
    size_t count = 0;
    for (size_t i = 0; i < MIN(sheet->rows.count, SAMPLE_ROWS); i++)
        count += is_value(sheet_cell(&sheet->rows.items[i], column));
    return count;
}

/* The leftmost column that is mainly numbers or times. */
static size_t find_key_column(const struct sheet *sheet)
{
    size_t width = 0;
    for (size_t i = 0; i < MIN(sheet->rows.count, SAMPLE_ROWS); i++)
        width = MAX(width, sheet->rows.items[i].count);
    size_t most = 0;
    for (size_t column = 0; column < width; column++) {
        size_t count = values_in(sheet, column);
        most = MAX(most, count);
    }
    size_t key = 0;
    while (2 * values_in(sheet, key) < most)
        key++;
    return key;
}

/* The nearest row above the data that is all names, or else the nearest with a name at the key. */
static const struct sheet_row *header_above(const struct sheet *sheet, size_t first, size_t key)
{
    const struct sheet_row *fallback = NULL;
    for (size_t i = first; i-- > 0;) {
        const struct sheet_row *row = &sheet->rows.items[i];
        const char *cell = sheet_cell(row, key);
        /* pandas leaves the first column's name empty. */
        bool is_wide = filled_count(row) > 1 || (row->count > key + 1 && i + 1 == first);
        if (!is_wide || starts_with_digit(cell) || (i > 0 && is_units(row)))
            continue;
        if (value_count(row) == 0)
            return row;
        bool is_half_names = 2 * value_count(row) <= filled_count(row);
        if (fallback == NULL && is_half_names && row->count >= sheet->rows.items[first].count)
            fallback = row;
    }
    return fallback;
}

static int check_widths(const struct sheet *sheet, struct error *err)
{
    size_t width = (sheet->header.count > 0 ? sheet->header : sheet->rows.items[0]).count;
    ARRAY_EACH (row, &sheet->rows) {
        /* A remark may stand beside the table, but a number there has been cut in two. */
        const char *extra = sheet_cell(row, width);
        if (starts_with_digit(extra)) {
            return sheet_fail(sheet, row, err,
                              "'%s' is past the table's last column; put quotes around any value "
                              "that holds '%c', or name the column",
                              extra, sheet->delimiter);
        }
    }
    return 0;
}

int sheet_find_header(struct sheet *sheet, struct error *err)
{
    struct sheet_row *rows = sheet->rows.items;
    size_t key = find_key_column(sheet);
    size_t first = 0;
    while (first < sheet->rows.count &&
           (filled_count(&rows[first]) < 2 || !is_value(sheet_cell(&rows[first], key))))
        first++;
    if (first == sheet->rows.count) {
        return error_set(err, ERR_INVALID,
                         "%s: no row has a time and a second value, parted by a comma, a "
                         "semicolon or a tab",
                         sheet->path);
    }

    const struct sheet_row *header = header_above(sheet, first, key);
    if (header != NULL)
        sheet->header = *header;
    size_t kept = 0;
    for (size_t i = header == NULL ? 0 : (size_t)(header - rows) + 1; i < sheet->rows.count; i++) {
        const struct sheet_row *row = &rows[i];
        bool is_heading = i < first && (header == NULL ? is_title(row) : is_units(row));
        if (!is_heading && !is_note(row) && !is_summary(row) && !repeats(row, &sheet->header))
            rows[kept++] = *row;
    }
    sheet->rows.count = kept;
    if (kept == 0)
        return error_set(err, ERR_INVALID, "%s: it has only totals and notes", sheet->path);
    return check_widths(sheet, err);
}

size_t sheet_used_column(const struct sheet *sheet, size_t column)
{
    const struct sheet_row *first = &sheet->rows.items[0];
    for (; column < MAX(sheet->header.count, first->count); column++) {
        if (*sheet_cell(&sheet->header, column) != '\0' || *sheet_cell(first, column) != '\0')
            return column;
    }
    return NO_COLUMN;
}

int sheet_pick_column(const struct sheet *sheet, const char *choice, size_t *column,
                      struct error *err)
{
    const struct sheet_row *header = &sheet->header;
    char names[ERROR_MESSAGE_SIZE / 2] = "";
    for (*column = 0; *column < header->count; ++*column) {
        if (strcasecmp(header->cells[*column], choice) == 0)
            return 0;
        size_t used = strlen(names);
        snprintf(names + used, sizeof names - used, "'%s', ", header->cells[*column]);
    }
    size_t width = MAX(header->count, sheet->rows.items[0].count);
    uint64_t number;
    if (units_parse_count(choice, &number, err) != 0 || number < 1 || number > width) {
        return error_set(err, ERR_INVALID, "%s: no column is '%s'; give %s%sa number from 1 to %zu",
                         sheet->path, choice, names, header->count > 0 ? "or " : "", width);
    }
    *column = number - 1;
    return 0;
}
