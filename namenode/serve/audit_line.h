/* The audit log's lines: a time, and then KEY=VALUE fields with tabs between. No I/O.
 *
 * Every value is escaped, so that nothing a user sends can hold a tab or end a line. */
#pragma once

#include "common/buffer.h"
#include "namenode/serve/identity.h"

struct audit_event {
    const struct identity *identity;
    const char *action;
    const ProtobufCMessage *request; /* May be NULL. */
    const struct error *failure;     /* NULL for a success. */
    uint64_t wall_ms;
    uint64_t made_id;   /* Of a token that the call made, or 0. */
    bool is_over_limit; /* The failure is a refusal, whatever its code. */
};

static inline bool audit_is_refusal(const struct audit_event *event)
{
    int code = event->failure != NULL ? event->failure->code : 0;
    return event->is_over_limit || code == ERR_DENIED || code == ERR_UNAUTHENTICATED;
}

void audit_line_of_event(struct buffer *out, const struct audit_event *event);

/* Says that so many events have no line. */
void audit_line_of_gap(struct buffer *out, uint64_t count, uint64_t wall_ms);
