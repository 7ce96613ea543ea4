#include "namenode/offline/input/numbers.h"

#include <math.h>
#include <string.h>

#define DIGITS "0123456789"

enum {
    NUMBER_SIZE = 400 /* Any double, written in full. */
};

const char *const decimal_mark_names[] = {"auto", "point", "comma", NULL};

/* The size of the thousands separator that `text` starts with, or 0. */
static size_t separator_at(const char *text, enum decimal_mark mark)
{
    /* Then no-break, narrow no-break and thin spaces, and a curly apostrophe. */
    const char *const separators[] = {
        mark == DECIMAL_POINT ? "," : ".", " ", "'", "\u00a0", "\u202f", "\u2009", "\u2019",
    };
    for (size_t i = 0; i < COUNT_OF(separators); i++) {
        if (*text == *separators[i] && strncmp(text, separators[i], strlen(separators[i])) == 0)
            return strlen(separators[i]);
    }
    return 0;
}

static bool parse(const char *text, enum decimal_mark mark, double *value)
{
    if (strlen(text) >= NUMBER_SIZE)
        return false;
    char plain[NUMBER_SIZE];
    char *out = plain;
    if (*text == '-' || *text == '+')
        *out++ = *text++;

    size_t digits = strspn(text, DIGITS);
    bool may_group = digits >= 1 && digits <= 3 && *text != '0';
    bool is_grouped = false;
    for (;;) {
        out = mempcpy(out, text, digits);
        text += digits;
        size_t separator = separator_at(text, mark);
        if (separator == 0)
            break;
        text += separator;
        is_grouped = true;
        digits = strspn(text, DIGITS);
        bool is_lakh = digits == 2 && *(text - 1) == ',' && text[2] == ','; /* 12,34,567 */
        if (!may_group || (digits != 3 && !is_lakh))
            return false;
    }
    if (*text == (mark == DECIMAL_POINT ? '.' : ',')) {
        *out++ = '.';
        text++;
    } else if (is_grouped && *text != '\0') {
        return false;
    }
    if (text[strspn(text, DIGITS "eE+-")] != '\0')
        return false;
    memcpy(out, text, strlen(text) + 1);

    char *end;
    *value = strtod(plain, &end);
    return end > plain && *end == '\0' && isfinite(*value);
}

bool number_is_plausible(const char *text)
{
    double value;
    return parse(text, DECIMAL_POINT, &value) || parse(text, DECIMAL_COMMA, &value);
}

static enum decimal_mark usual_mark(const struct numbers *numbers)
{
    return numbers->sheet->delimiter == ';' ? DECIMAL_COMMA : DECIMAL_POINT;
}

static int fail_guess(const struct numbers *numbers, struct error *err)
{
    return sheet_fail(
        numbers->sheet, numbers->guessed_row, err,
        "'%s' may have decimals or thousands; give --decimal point or --decimal comma",
        numbers->guessed_cell);
}

/* Learns what one number shows of the decimal mark. */
static int learn_mark(struct numbers *numbers, const struct sheet_row *row, const char *cell,
                      struct error *err)
{
    double with_point;
    double with_comma;
    bool fits_point = parse(cell, DECIMAL_POINT, &with_point);
    bool fits_comma = parse(cell, DECIMAL_COMMA, &with_comma);
    if (fits_point != fits_comma) {
        numbers->mark = fits_point ? DECIMAL_POINT : DECIMAL_COMMA;
        if (numbers->guessed_row != NULL && numbers->mark != usual_mark(numbers))
            return fail_guess(numbers, err);
    } else if (fits_point && with_point == with_comma) {
        numbers->has_hundreds |= with_point >= 100 && with_point < 1000;
    } else if (fits_point && numbers->guessed_row == NULL) {
        numbers->guessed_row = row;
        numbers->guessed_cell = cell;
    }
    return 0;
}

int numbers_read(struct numbers *numbers, const struct sheet_row *row, size_t column, double *value,
                 struct error *err)
{
    const struct sheet *sheet = numbers->sheet;
    const char *cell = sheet_cell(row, column);
    int rv = numbers->mark == DECIMAL_AUTO ? learn_mark(numbers, row, cell, err) : 0;
    if (rv != 0)
        return rv;
    enum decimal_mark mark = numbers->mark == DECIMAL_AUTO ? usual_mark(numbers) : numbers->mark;
    if (parse(cell, mark, value)) {
        if (*value < 0)
            return sheet_fail(sheet, row, err, "'%s' is negative; give 0 or more", cell);
        return 0;
    }
    if (*cell == '\0') {
        return sheet_fail(sheet, row, err, "column %zu is empty; give a number, or delete the row",
                          column + 1);
    }
    if (number_is_plausible(cell)) {
        return sheet_fail(sheet, row, err,
                          "'%s' is not a number with a decimal %s; write all numbers one way", cell,
                          decimal_mark_names[mark]);
    }
    return sheet_fail(
        sheet, row, err,
        "'%s' in column %zu is not a number; give one with no unit, or delete the row", cell,
        column + 1);
}

int numbers_finish(const struct numbers *numbers, struct error *err)
{
    if (numbers->mark != DECIMAL_AUTO || numbers->guessed_row == NULL)
        return 0;
    /* Where commas part the cells, they are not also the decimal mark. */
    char usual = usual_mark(numbers) == DECIMAL_POINT ? '.' : ',';
    bool is_sure = numbers->sheet->delimiter == ',' || numbers->has_hundreds ||
                   strchr(numbers->guessed_cell, usual) != NULL;
    return is_sure ? 0 : fail_guess(numbers, err);
}
