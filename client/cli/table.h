/* Aligned columns for people. Rows are printed in batches, so a table of any length takes little
 * memory; a column may widen from one batch to the next. */
#pragma once

#include <stdio.h>

#include "common/array.h"
#include "common/error.h"

enum {
    TABLE_MAX_COLUMNS = 16
};

/* Start one as `{.out = stdout, .alignment = "lrl"}`, with 'l' or 'r' for each column. */
struct table {
    FILE *out;
    const char *alignment;
    size_t widths[TABLE_MAX_COLUMNS];
    ARRAY(char *) cells;
};

/* Each adds the next cell, escaped for a terminal. A row ends after its last column. */
void table_add(struct table *table, const char *format, ...) PRINTF_LIKE(2);
void table_add_bytes(struct table *table, const void *text, size_t size);

/* Adds a cell for each part of `cells`, which tabs separate. */
void table_add_titles(struct table *table, const char *cells);

/* Prints the rows so far, which must be whole. The table then holds no memory, and can go on. */
void table_flush(struct table *table);
