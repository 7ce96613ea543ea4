/* Numbers as spreadsheets write them: 1234.5, 1,234.5, 1.234,5, 1 234,5, 1'234.5 or 1.2345E+3.
 *
 * 1,234 and 1.234 can be read two ways. Such a number takes the decimal mark of the numbers before
 * it, or else the one that is usual with the file's delimiter. Later numbers can make that an error
 * but never another value, so nothing that is computed from the first rows depends on the rest. */
#pragma once

#include "namenode/offline/input/sheet.h"

enum decimal_mark {
    DECIMAL_AUTO,
    DECIMAL_POINT,
    DECIMAL_COMMA,
};

/* By enum decimal_mark, ending with NULL. */
extern const char *const decimal_mark_names[];

/* Reads the numbers of one sheet, in order. Start it as `{.sheet = sheet, .mark = mark}`. */
struct numbers {
    const struct sheet *sheet;
    enum decimal_mark mark;
    const struct sheet_row *guessed_row; /* The first whose number could be read two ways. */
    const char *guessed_cell;
    bool has_hundreds; /* A whole number such as 945, beside which 1.006 means thousands. */
};

/* Reads a cell that must hold a finite number that is not negative. */
int numbers_read(struct numbers *numbers, const struct sheet_row *row, size_t column, double *value,
                 struct error *err);

/* Fails if a guess is still in doubt, now that all have been read. */
int numbers_finish(const struct numbers *numbers, struct error *err);

/* Whether it is a number with either decimal mark. */
bool number_is_plausible(const char *text);
