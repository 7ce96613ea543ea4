/* HDFS audit logs. A record is one line, with tabs or spaces between its fields:
 *
 *     2024-01-31 14:30:00,123 INFO FSNamesystem.audit: allowed=true ugi=ann (auth:SIMPLE)
 *         ip=/10.0.0.9 cmd=open src=/home/My Reports/a.txt dst=null perm=null proto=rpc */
#include <string.h>

#include "namenode/offline/trace_formats.h"

/* `hdfs dfs -put` writes under this name, and then renames. */
#define COPYING_SUFFIX "._COPYING_"

bool trace_is_audit_line(const char *line)
{
    const char *allowed = strstr(line, "allowed=");
    return allowed != NULL && strstr(allowed, "ugi=") != NULL && strstr(allowed, "cmd=") != NULL;
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

/* The time is the line's first two words, or its first alone. */
static int read_time(char *line, enum date_order order, uint64_t *time_ms, struct error *err)
{
    line += strspn(line, " \t\"");
    char *first_end = line + strcspn(line, " \t");
    char *second = first_end + strspn(first_end, " \t");
    second[strcspn(second, " \t")] = '\0';

    struct date date;
    if (!date_parse(line, &date))
        *first_end = '\0';
    if (!date_parse(line, &date) || !date.has_day || !date.has_clock ||
        (date.needs_order && order == DATES_AUTO) || !date_to_ms(&date, order, time_ms)) {
        return error_set(
            err, ERR_INVALID,
            "the record begins with '%s'; it needs a time like 2024-01-31 14:30:00,123", line);
    }
    return 0;
}

/* Cuts the path, which may hold spaces, out of the fields. NULL if it is not there whole. */
static char *take_path(char *fields)
{
    char *path = strstr(fields, "src=");
    char *end = path == NULL ? NULL : strstr(path, "\tdst=");
    if (path != NULL && end == NULL)
        end = strstr(path, " dst=");
    if (end == NULL)
        return NULL;
    path += strlen("src=");
    while (end > path && end[-1] == ' ')
        end--;
    size_t suffix_size = strlen(COPYING_SUFFIX);
    if ((size_t)(end - path) > suffix_size && starts_with(end - suffix_size, COPYING_SUFFIX))
        end -= suffix_size;
    *end = '\0';
    return path;
}

int trace_add_audit_line(struct trace *trace, char *line, const struct trace_options *options,
                         struct error *err)
{
    char *allowed = strstr(line, "allowed=");
    char *rest = strstr(allowed, "cmd=");
    const char *command = lines_take_word(&rest) + strlen("cmd=");
    bool is_write = strcmp(command, "create") == 0 || strcmp(command, "append") == 0;
    if (!starts_with(allowed, "allowed=true") || (!is_write && strcmp(command, "open") != 0))
        return 0;

    const char *path = take_path(rest);
    if (path == NULL)
        return error_set(err, ERR_INVALID, "cmd=%s lacks src= or dst=; delete the line", command);
    uint64_t time_ms;
    int rv = read_time(line, options->dates, &time_ms, err);
    if (rv == 0)
        trace_add(trace, time_ms, path, options->request_bytes, is_write);
    return rv;
}
