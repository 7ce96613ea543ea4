/* The formats of trace_read(). Each adds its requests in the file's order. */
#pragma once

#include "namenode/offline/input/workload.h"

static inline void trace_add(struct trace *trace, uint64_t time_ms, const char *file,
                             uint64_t bytes, bool is_write)
{
    struct trace_request request = {
        .time_ms = time_ms,
        .bytes = bytes,
        .file = name_table_number(&trace->files, file),
        .is_write = is_write,
    };
    ARRAY_PUSH(&trace->requests, request);
}

/* Changes the line. The error does not name it. */
int trace_add_audit_line(struct trace *trace, char *line, const struct trace_options *options,
                         struct error *err);

/* Reads a SWIM trace or requests in CSV, from a sheet whose header has been found. */
int trace_add_sheet(struct trace *trace, const struct sheet *sheet,
                    const struct trace_options *options, struct error *err);

/* Adds an audit log to `trace`, or splits any other file into `sheet`, which starts empty. Either
 * way the sheet gets the path. Free both whatever the result. */
int trace_read_audit_or_sheet(const char *path, const struct trace_options *options,
                              struct trace *trace, struct sheet *sheet, struct error *err);

static inline bool sheet_was_split(const struct sheet *sheet)
{
    return sheet->delimiter != 0;
}

/* Puts the requests in order of time. */
void trace_sort(struct trace *trace);
