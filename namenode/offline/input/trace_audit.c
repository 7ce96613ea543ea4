/* Requests from an HDFS audit log. */
#include <string.h>

#include "common/audit_log.h"
#include "namenode/offline/input/trace_formats.h"

int trace_add_audit_line(struct trace *trace, char *line, const struct trace_options *options,
                         struct error *err)
{
    struct audit_record record = audit_split(line);
    bool is_write = strcmp(record.command, "create") == 0 || strcmp(record.command, "append") == 0;
    if (!record.is_allowed || (!is_write && strcmp(record.command, "open") != 0))
        return 0;

    const char *path;
    uint64_t time_ms;
    int rv = audit_take_path(&record, &path, err);
    if (rv == 0)
        rv = audit_take_time(&record, options->dates, &time_ms, err);
    if (rv == 0)
        trace_add(trace, time_ms, path, options->request_bytes, is_write);
    return rv;
}
