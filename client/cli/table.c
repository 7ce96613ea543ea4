#include "client/cli/table.h"

#include <stdarg.h>
#include <string.h>

#include "client/cli/names.h"

enum {
    ROWS_PER_BATCH = 1000,
    GAP = 2,
};

/* In characters. Names, which may have wide ones, go in the last column. */
static size_t width_of(const char *text)
{
    size_t width = 0;
    for (; *text != '\0'; text++)
        width += (*text & 0xc0) != 0x80;
    return width;
}

void table_add_bytes(struct table *table, const void *text, size_t size)
{
    size_t columns = strlen(table->alignment);
    size_t *width = &table->widths[table->cells.count % columns];
    char *cell = names_escape(text, size);
    *width = MAX(*width, width_of(cell));
    ARRAY_PUSH(&table->cells, cell);
    if (table->cells.count == ROWS_PER_BATCH * columns)
        table_flush(table);
}

void table_add(struct table *table, const char *format, ...)
{
    char *text;
    va_list args;
    va_start(args, format);
    int size = vasprintf(&text, format, args);
    va_end(args);
    text = must_have(size >= 0 ? text : NULL);
    table_add_bytes(table, text, (size_t)size);
    free(text);
}

void table_add_titles(struct table *table, const char *cells)
{
    while (*cells != '\0') {
        size_t size = strcspn(cells, "\t");
        table_add_bytes(table, cells, size);
        cells += cells[size] == '\t' ? size + 1 : size;
    }
}

/* Blanks are held back until text follows them, so that no line ends in any. */
static void print_row(const struct table *table, char *const *cells)
{
    size_t blanks = 0;
    for (size_t column = 0; table->alignment[column] != '\0'; column++) {
        size_t padding = table->widths[column] - width_of(cells[column]);
        bool to_right = table->alignment[column] == 'r';
        blanks += to_right ? padding : 0;
        if (cells[column][0] != '\0') {
            fprintf(table->out, "%*s%s", (int)blanks, "", cells[column]);
            blanks = 0;
        }
        blanks += GAP + (to_right ? 0 : padding);
    }
    fputc('\n', table->out);
}

void table_flush(struct table *table)
{
    for (size_t i = 0; i < table->cells.count; i += strlen(table->alignment))
        print_row(table, &table->cells.items[i]);
    ARRAY_EACH (cell, &table->cells)
        free(*cell);
    ARRAY_FREE(&table->cells);
}
