/* Tells the input's format from its content, in one pass, since it may be standard input. */
#include "namenode/offline/input/daily_read.h"

#include <string.h>

#include "namenode/offline/input/daily_formats.h"
#include "namenode/offline/input/trace_formats.h"

/* In order of time, so that a file's first request tells whether it was there before. */
static void add_requests(struct daily *daily, const struct trace *trace,
                         const struct calendar *calendar)
{
    ARRAY_EACH (request, &trace->requests) {
        int32_t day = calendar_day(calendar, request->time_ms);
        size_t known_count = daily->created_days.count;
        uint32_t file = daily_add_file(daily, trace->files.names.items[request->file], day);
        if (file == known_count && !request->is_write)
            daily->created_days.items[file] = 0;
        if (!request->is_write)
            ARRAY_PUSH(&daily->counts, (struct daily_count){day, file, 1});
        daily_cover(daily, day);
    }
}

/* Leaves the requests in `trace`, if that is what the sheet holds. */
static int read_sheet(struct sheet *sheet, const struct daily_options *options,
                      const struct trace_options *trace_options, struct daily *daily,
                      struct trace *trace, struct error *err)
{
    struct daily_table table = {daily, options, {.sheet = sheet, .mark = options->decimal}};
    const struct sheet_row *header = daily_find_wide_header(sheet);
    if (header != NULL)
        return daily_add_wide(&table, header, err);
    if (sheet->rows.count == 0)
        return error_set(err, ERR_INVALID, "%s: it is empty", sheet->path);
    if (sheet_find_header(sheet, err) != 0) {
        struct error cause = *err;
        return error_set(err, cause.code, "%s; for a list of names, give --names", cause.message);
    }
    if (daily_is_tall(sheet))
        return daily_add_tall(&table, err);
    return trace_add_sheet(trace, sheet, trace_options, err);
}

static int compare_days(const void *left, const void *right)
{
    const struct daily_count *a = left;
    const struct daily_count *b = right;
    return a->day != b->day ? COMPARE(a->day, b->day) : COMPARE(a->reads, b->reads);
}

int daily_read(const char *path, const struct daily_options *options, struct daily *daily,
               struct error *err)
{
    *daily = (struct daily){.first_day = INT32_MAX};
    const struct trace_options trace_options = {0, options->dates, options->decimal};
    struct trace trace = {0};
    struct sheet sheet = {0};
    int rv = trace_read_audit_or_sheet(path, &trace_options, &trace, &sheet, err);
    if (rv == 0 && sheet_was_split(&sheet))
        rv = read_sheet(&sheet, options, &trace_options, daily, &trace, err);
    if (rv == 0) {
        trace_sort(&trace);
        add_requests(daily, &trace, options->calendar);
    }
    if (rv == 0 && daily->files.names.count == 0)
        rv = error_set(err, ERR_INVALID, "%s: it names no file that was read or written",
                       sheet.path);
    if (rv == 0 && daily->counts.count > 0)
        qsort(daily->counts.items, daily->counts.count, sizeof *daily->counts.items, compare_days);
    trace_free(&trace);
    sheet_free(&sheet);
    return rv;
}

/* Without the spaces around it, or the quotes that a spreadsheet puts there. */
static char *trim(char *line)
{
    line += strspn(line, " \t");
    size_t size = strlen(line);
    while (size > 0 && (line[size - 1] == ' ' || line[size - 1] == '\t'))
        size--;
    bool is_quoted = size >= 2 && line[0] == '"' && line[size - 1] == '"';
    line[size - is_quoted] = '\0';
    return line + is_quoted;
}

int daily_read_names(const char *path, struct daily *daily, struct error *err)
{
    *daily = (struct daily){0};
    struct lines lines;
    int rv = lines_open(&lines, path, err);
    if (rv != 0)
        return rv;
    char *line;
    while ((rv = lines_next(&lines, &line, err)) == 0 && line != NULL) {
        const char *name = trim(line);
        if (*name != '\0')
            ARRAY_PUSH(&daily->rows, daily_add_file(daily, name, 0));
    }
    if (rv == 0 && daily->files.names.count == 0)
        rv = error_set(err, ERR_INVALID, "%s: it has no names; give one on each line", lines.path);
    lines_close(&lines);
    return rv;
}
