/* The formats of trace_read(). Each adds its requests in the file's order. */
#pragma once

#include "namenode/offline/workload.h"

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

bool trace_is_audit_line(const char *line);

/* Changes the line. The error does not name it. */
int trace_add_audit_line(struct trace *trace, char *line, const struct trace_options *options,
                         struct error *err);

/* Reads a SWIM trace or requests in CSV, from a sheet whose header has been found. */
int trace_add_sheet(struct trace *trace, const struct sheet *sheet,
                    const struct trace_options *options, struct error *err);
