#include "common/audit_log.h"

#include <string.h>

#include "common/lines.h"

/* `hdfs dfs -put` writes under this name, and then renames. */
#define COPYING_SUFFIX "._COPYING_"

bool audit_is_record(const char *line)
{
    const char *allowed = strstr(line, "allowed=");
    return allowed != NULL && strstr(allowed, "ugi=") != NULL && strstr(allowed, "cmd=") != NULL;
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

struct audit_record audit_split(char *line)
{
    char *allowed = strstr(line, "allowed=");
    struct audit_record record = {
        .line = line,
        .is_allowed = starts_with(allowed, "allowed=true"),
        .fields = strstr(allowed, "cmd="),
    };
    record.command = lines_take_word(&record.fields) + strlen("cmd=");
    return record;
}

/* The time is the line's first two words, or its first alone. */
int audit_take_time(struct audit_record *record, enum date_order order, uint64_t *time_ms,
                    struct error *err)
{
    char *line = record->line + strspn(record->line, " \t\"");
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
static char *cut_path(char *fields)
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

int audit_take_path(struct audit_record *record, const char **path, struct error *err)
{
    *path = cut_path(record->fields);
    if (*path == NULL)
        return error_set(err, ERR_INVALID, "cmd=%s lacks src= or dst=; delete the line",
                         record->command);
    return 0;
}
