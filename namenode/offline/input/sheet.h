/* A CSV file as rows of text, whatever parts its cells. It is held in memory whole. numbers.h and
 * times.h give the cells their meaning. A zeroed sheet is empty. */
#pragma once

#include "common/arena.h"
#include "common/array.h"
#include "common/lines.h"

#define NO_COLUMN SIZE_MAX

struct sheet_row {
    uint64_t line;      /* Where it begins. */
    const char **cells; /* Without quotes or the spaces around them. */
    size_t count;       /* Up to the last cell that is not empty. Never 0, but for no header. */
};

struct sheet {
    const char *path; /* For messages. */
    char delimiter;
    struct sheet_row header; /* Set by sheet_find_header(). */
    ARRAY(struct sheet_row) rows;
    struct buffer text; /* The lines that are yet to be split. */
    struct arena arena;
};

/* Borrows `path`. Free the sheet whatever the result. */
int sheet_read(struct sheet *sheet, const char *path, struct error *err);

/* The same in steps, for a caller that looks at the lines first. It must add every one. */
int sheet_add_line(struct sheet *sheet, const char *line, struct error *err);
int sheet_split(struct sheet *sheet, const char *path, struct error *err);

void sheet_free(struct sheet *sheet);

/* "" past the row's end. */
static inline const char *sheet_cell(const struct sheet_row *row, size_t column)
{
    return column < row->count ? row->cells[column] : "";
}

/* sheet_fail(sheet, row, err, format, ...): ERR_INVALID, naming the file and the line. */
#define sheet_fail(sheet, row, err, ...)                                                           \
    (error_format(err, ERR_INVALID, __VA_ARGS__), sheet_blame(sheet, row, err))

/* Puts the file and the line before an error that is set, and returns its code. */
static inline int sheet_blame(const struct sheet *sheet, const struct sheet_row *row,
                              struct error *err)
{
    return lines_blame(&(struct lines){.path = sheet->path, .number = row->line}, err);
}

/* Layout */

/* What heads a row or a column that sums up the others. */
#define SUMMARY_WORDS "total totals subtotal sum average mean summe gesamt totaal totale"

/* For a sheet of numbers or times under names. Finds the header, if there is one, and leaves in
 * `rows` only the data: no titles, notes, totals or repeated headers. Fails if there is no data, or
 * if a row is wider than the table. */
int sheet_find_header(struct sheet *sheet, struct error *err);

/* The first column from `column` on that holds anything, or NO_COLUMN. */
size_t sheet_used_column(const struct sheet *sheet, size_t column);

/* The column with this name in any case, or else with this number from 1. */
int sheet_pick_column(const struct sheet *sheet, const char *choice, size_t *column,
                      struct error *err);
