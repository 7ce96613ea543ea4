/* From lines to rows of cells. */
#include "namenode/offline/input/sheet.h"

#include <csv.h>
#include <string.h>
#include <strings.h>

#include "common/units.h"

#define TEXT_MAX_BYTES GIB
#define NO_BREAK_SPACE "\xc2\xa0"

enum {
    SAMPLE_LINES = 50,
    ROWS_MAX = 50000000,
    CELLS_MAX = 250000000,
};

int sheet_add_line(struct sheet *sheet, const char *line, struct error *err)
{
    if (sheet->text.size + strlen(line) + 1 >= TEXT_MAX_BYTES) {
        return error_set(err, ERR_INVALID, "a table may take at most %s; use a part of it",
                         units_size(TEXT_MAX_BYTES).text);
    }
    buffer_append(&sheet->text, line, strlen(line));
    buffer_append(&sheet->text, "\n", 1);
    if (sheet->text.failed)
        out_of_memory();
    return 0;
}

/* The delimiter */

/* A bit for each of the first lines that has `delimiter` outside quotes. */
static uint64_t lines_with(const char *text, char delimiter)
{
    uint64_t found = 0;
    bool is_quoted = false;
    char previous = '\n';
    for (int line = 0; *text != '\0' && line < SAMPLE_LINES; previous = *text++) {
        if (*text == '"') /* Within a cell, as in 3.5", it opens nothing. */
            is_quoted = !is_quoted && strchr("\n\t,;| \"", previous) != NULL;
        else if (!is_quoted && *text == delimiter)
            found |= UINT64_C(1) << line;
        else if (!is_quoted && *text == '\n' && previous != '\n')
            line++;
    }
    return found;
}

/* Commas also turn up in numbers, dates and titles, so any other delimiter that is common wins,
 * unless commas are on all of its lines and more. */
static char guess_delimiter(const char *text)
{
    uint64_t commas = lines_with(text, ',');
    char best = ',';
    int best_count = __builtin_popcountll(commas) / 2;
    for (const char *candidate = "\t;|"; *candidate != '\0'; candidate++) {
        uint64_t lines = lines_with(text, *candidate);
        bool is_within_cells = (lines & ~commas) == 0 && lines != commas;
        if (!is_within_cells && __builtin_popcountll(lines) > best_count) {
            best = *candidate;
            best_count = __builtin_popcountll(lines);
        }
    }
    return best;
}

/* What a first line of `sep=;` declares, as for Excel, or 0. */
static char declared_delimiter(const char *text)
{
    text += *text == '"';
    if (strncasecmp(text, "sep=", strlen("sep=")) != 0)
        return 0;
    text += strlen("sep=");
    return *text == '\n' ? 0 : *text;
}

/* Splitting */

struct splitter {
    struct sheet *sheet;
    struct sheet_row row;
    ARRAY(const char *) cells;
    uint64_t cell_count; /* In all rows. */
    bool row_is_over;
};

static size_t padding_at(const char *text, size_t size)
{
    if (size >= 1 && (*text == ' ' || *text == '\t'))
        return 1;
    return size >= 2 && memcmp(text, NO_BREAK_SPACE, 2) == 0 ? 2 : 0;
}

static void take_cell(void *data, size_t size, void *context)
{
    struct splitter *splitter = context;
    const char *text = data;
    for (size_t padding; (padding = padding_at(text, size)) > 0; size -= padding)
        text += padding;
    for (;;) {
        if (size >= 1 && padding_at(text + size - 1, 1) == 1)
            size -= 1;
        else if (size >= 2 && padding_at(text + size - 2, 2) == 2)
            size -= 2;
        else
            break;
    }
    const char *cell = size == 0 ? "" : must_have(arena_copy(&splitter->sheet->arena, text, size));
    ARRAY_PUSH(&splitter->cells, cell);
    splitter->cell_count++;
    if (size > 0)
        splitter->row.count = splitter->cells.count;
}

static void take_row(int terminator, void *context)
{
    (void)terminator;
    struct splitter *splitter = context;
    struct sheet_row *row = &splitter->row;
    if (row->count > 0) {
        row->cells = must_have(arena_alloc(&splitter->sheet->arena, row->count, sizeof(char *)));
        memcpy(row->cells, splitter->cells.items, row->count * sizeof(char *));
        ARRAY_PUSH(&splitter->sheet->rows, *row);
    }
    row->count = 0;
    splitter->cells.count = 0;
    splitter->row_is_over = true;
}

/* libcsv would otherwise take a tab for padding, even where it is the delimiter. */
static int is_space(unsigned char character)
{
    return character == ' ';
}

static bool is_too_large(const struct splitter *splitter)
{
    return splitter->sheet->rows.count > ROWS_MAX || splitter->cell_count > CELLS_MAX;
}

static int split(struct sheet *sheet, const char *text, uint64_t line, struct error *err)
{
    struct csv_parser parser;
    if (csv_init(&parser, CSV_REPALL_NL) != 0)
        out_of_memory();
    csv_set_delim(&parser, (unsigned char)sheet->delimiter);
    csv_set_space_func(&parser, is_space);

    struct splitter splitter = {.sheet = sheet, .row_is_over = true};
    for (; *text != '\0' && !is_too_large(&splitter); line++) {
        if (splitter.row_is_over)
            splitter.row.line = line;
        splitter.row_is_over = false;
        size_t size = strcspn(text, "\n") + 1;
        if (csv_parse(&parser, text, size, take_cell, take_row, &splitter) != size)
            out_of_memory(); /* Unless it is strict, it has no other failure. */
        text += size;
    }
    csv_free(&parser);
    ARRAY_FREE(&splitter.cells);
    if (is_too_large(&splitter)) {
        return sheet_fail(sheet, &splitter.row, err,
                          "a table may have at most %d rows and %d cells; use a part of it",
                          ROWS_MAX, CELLS_MAX);
    }
    if (!splitter.row_is_over)
        return sheet_fail(sheet, &splitter.row, err, "a quote (\") is never closed; add its pair");
    return 0;
}

int sheet_split(struct sheet *sheet, const char *path, struct error *err)
{
    sheet->path = path;
    buffer_append(&sheet->text, "", 1);
    if (sheet->text.failed)
        out_of_memory();
    const char *text = (const char *)sheet->text.data;
    int rv;
    sheet->delimiter = declared_delimiter(text);
    if (sheet->delimiter != 0) {
        rv = split(sheet, text + strcspn(text, "\n") + 1, 2, err);
    } else {
        sheet->delimiter = guess_delimiter(text);
        rv = split(sheet, text, 1, err);
    }
    buffer_free(&sheet->text);
    return rv;
}

int sheet_read(struct sheet *sheet, const char *path, struct error *err)
{
    *sheet = (struct sheet){0};
    struct lines lines;
    int rv = lines_open(&lines, path, err);
    if (rv != 0)
        return rv;
    char *line;
    while (rv == 0 && (rv = lines_next(&lines, &line, err)) == 0 && line != NULL)
        rv = sheet_add_line(sheet, line, err) == 0 ? 0 : lines_blame(&lines, err);
    if (rv == 0)
        rv = sheet_split(sheet, lines.path, err);
    lines_close(&lines);
    return rv;
}

void sheet_free(struct sheet *sheet)
{
    ARRAY_FREE(&sheet->rows);
    buffer_free(&sheet->text);
    arena_free(&sheet->arena);
}
