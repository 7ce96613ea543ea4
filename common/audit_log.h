/* HDFS audit logs. A record is one line, with tabs or spaces between its fields:
 *
 *     2024-01-31 14:30:00,123 INFO FSNamesystem.audit: allowed=true ugi=ann (auth:SIMPLE)
 *         ip=/10.0.0.9 cmd=open src=/home/My Reports/a.txt dst=null perm=null proto=rpc */
#pragma once

#include "common/dates.h"
#include "common/error.h"

/* It points into its line, which these functions cut up. Errors do not name the line. */
struct audit_record {
    char *line;
    bool is_allowed;
    const char *command;
    char *fields; /* Those after the command. */
};

bool audit_is_record(const char *line);

/* For a line that audit_is_record(). */
struct audit_record audit_split(char *line);

/* Each may be called once for a record. */
int audit_take_time(struct audit_record *record, enum date_order order, uint64_t *time_ms,
                    struct error *err);
int audit_take_path(struct audit_record *record, const char **path, struct error *err);
