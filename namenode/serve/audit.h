/* The audit log: a line for each change, refusal and operator's command. docs/security.md gives the
 * format. Lines are gathered on the loop, and written on the pool at each tick. */
#pragma once

#include <limits.h>
#include <uv.h>

#include "namenode/config.h"
#include "namenode/serve/audit_line.h"

struct audit {
    bool is_on;
    char path[PATH_MAX];
    uint64_t max_bytes;
    uint32_t kept;

    struct buffer gathered;
    uint64_t left_out_count; /* Since the last write. */
    uint64_t refusal_second; /* The one in which the last refusal came, */
    uint32_t refusal_count;  /* and how many have. */
    struct error failure;    /* Of the last write; otherwise its code is 0. */

    /* The pool thread's while `is_writing`. */
    bool is_writing;
    uv_work_t work;
    struct buffer batch;
    struct error result;
};

/* Fails if the file cannot be written. */
int audit_open(struct audit *audit, const struct audit_settings *settings, const char *directory,
               struct error *err);

void audit_note(struct audit *audit, const struct audit_event *event);

/* Starts a write, unless there is nothing to write or one is under way. */
void audit_flush(struct audit *audit, uv_loop_t *loop, uint64_t wall_ms);

/* Once the loop has ended: writes what is left, blocking. */
void audit_close(struct audit *audit, uint64_t wall_ms);
