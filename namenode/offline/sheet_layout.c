/* Which of a sheet's rows are data, and which column is which. A row that might be damaged data is
 * kept, so that reading it fails and names its line. */
#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "common/units.h"
#include "namenode/offline/dates.h"
#include "namenode/offline/numbers.h"
#include "namenode/offline/sheet.h"

#define SUMMARY_WORDS "total totals subtotal sum average mean summe gesamt totaal totale"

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

static bool has_value(const struct sheet_row *row)
{
    for (size_t i = 0; i < row->count; i++) {
        if (is_value(row->cells[i]))
            return true;
    }
    return false;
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

static bool is_summary(const struct sheet_row *row)
{
    const char *first = first_filled(row);
    return strpbrk(first, "/._") == NULL && sheet_name_has(first, SUMMARY_WORDS);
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
        if (!is_wide || starts_with_digit(cell))
            continue;
        if (!has_value(row))
            return row;
        if (fallback == NULL && row->count >= sheet->rows.items[first].count)
            fallback = row;
    }
    return fallback;
}

static int check_widths(const struct sheet *sheet, struct error *err)
{
    if (sheet->header.count == 0)
        return 0;
    ARRAY_EACH (row, &sheet->rows) {
        /* A remark may stand beside the table, but a number there has been cut in two. */
        const char *extra = sheet_cell(row, sheet->header.count);
        if (starts_with_digit(extra)) {
            return sheet_fail(sheet, row, err,
                              "'%s' is past the header's last column; put quotes around any value "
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
        bool is_title = header == NULL && i < first && !starts_with_digit(first_filled(&rows[i]));
        if (!is_title && !is_note(&rows[i]) && !is_summary(&rows[i]) &&
            !repeats(&rows[i], &sheet->header))
            rows[kept++] = rows[i];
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

static bool is_letter(char character)
{
    return isalpha((unsigned char)character) || (unsigned char)character >= 0x80;
}

static bool list_has(const char *words, const char *word, size_t size)
{
    while (*words != '\0') {
        size_t listed_size = strcspn(words, " ");
        if (listed_size == size && strncasecmp(words, word, size) == 0)
            return true;
        words += listed_size + (words[listed_size] == ' ');
    }
    return false;
}

bool sheet_name_has(const char *name, const char *words)
{
    while (*name != '\0') {
        size_t size = 0;
        bool is_over = false;
        for (; !is_over && is_letter(name[size]); size++)
            is_over = islower((unsigned char)name[size]) && isupper((unsigned char)name[size + 1]);
        if (size > 0 && list_has(words, name, size))
            return true;
        name += MAX(size, 1);
    }
    return false;
}
