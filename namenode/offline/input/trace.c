/* Tells a trace's format from its content, in one pass, since it may be standard input. */
#include "common/audit_log.h"
#include "namenode/offline/input/trace_formats.h"

/* Lines go to the sheet until one turns out to be an audit record. */
int trace_read_audit_or_sheet(const char *path, const struct trace_options *options,
                              struct trace *trace, struct sheet *sheet, struct error *err)
{
    struct lines lines;
    int rv = lines_open(&lines, path, err);
    if (rv != 0)
        return rv;
    bool is_audit_log = false;
    char *line;
    while (rv == 0 && (rv = lines_next(&lines, &line, err)) == 0 && line != NULL) {
        bool is_record = audit_is_record(line);
        is_audit_log |= is_record;
        if (is_record)
            rv = trace_add_audit_line(trace, line, options, err);
        else if (!is_audit_log)
            rv = sheet_add_line(sheet, line, err);
        if (rv != 0)
            rv = lines_blame(&lines, err);
    }
    sheet->path = lines.path;
    if (rv == 0 && !is_audit_log)
        rv = sheet_split(sheet, lines.path, err);
    lines_close(&lines);
    return rv;
}

/* Requests that differ never tie, so that every qsort gives the same order. At one moment, a file
 * is written before it is read. */
static int compare_requests(const void *left, const void *right)
{
    const struct trace_request *a = left;
    const struct trace_request *b = right;
    if (a->time_ms != b->time_ms)
        return COMPARE(a->time_ms, b->time_ms);
    if (a->file != b->file)
        return COMPARE(a->file, b->file);
    if (a->is_write != b->is_write)
        return a->is_write ? -1 : 1;
    return COMPARE(a->bytes, b->bytes);
}

void trace_sort(struct trace *trace)
{
    if (trace->requests.count > 0) {
        qsort(trace->requests.items, trace->requests.count, sizeof *trace->requests.items,
              compare_requests);
    }
}

int trace_read(const char *path, const struct trace_options *options, struct trace *trace,
               struct error *err)
{
    *trace = (struct trace){0};
    struct sheet sheet = {0};
    int rv = trace_read_audit_or_sheet(path, options, trace, &sheet, err);
    if (rv == 0 && sheet_was_split(&sheet)) {
        rv = sheet_find_header(&sheet, err);
        if (rv == 0)
            rv = trace_add_sheet(trace, &sheet, options, err);
    }
    if (rv == 0 && trace->requests.count == 0)
        rv = error_set(err, ERR_INVALID, "%s: it has no read and no write", sheet.path);
    sheet_free(&sheet);
    if (rv == 0)
        trace_sort(trace);
    return rv;
}

void trace_free(struct trace *trace)
{
    ARRAY_FREE(&trace->requests);
    name_table_free(&trace->files);
}
