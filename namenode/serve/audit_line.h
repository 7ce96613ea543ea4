/* The audit log's lines: a time, and then KEY=VALUE fields with tabs between. No I/O.
 *
 * Every value is escaped, so that nothing a user sends can hold a tab or end a line. */
#pragma once

#include "namenode/serve/audit.h"

void audit_line_of_event(struct buffer *out, const struct audit_event *event);

/* Says that so many events have no line. */
void audit_line_of_gap(struct buffer *out, uint64_t count, uint64_t wall_ms);
