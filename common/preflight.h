/* What --check finds on this host that would spoil a start. Each problem is one line on standard
 * error, which names the setting `key`. Nothing is changed, and no connection is made. */
#pragma once

#include "common/address.h"

struct preflight {
    const char *program;
    unsigned problems;
};

void preflight_report(struct preflight *preflight, const char *key, const char *format, ...)
    PRINTF_LIKE(3);

/* `mode` is as for access(). */
void preflight_access(struct preflight *preflight, const char *key, const char *path, int mode);

/* By its path, or else on $PATH. */
bool preflight_can_run(const char *program);

/* Whether its program is there. It is not run. `command` may be NULL. */
void preflight_command(struct preflight *preflight, const char *key, const char *command);

void preflight_resolve(struct preflight *preflight, const char *key, const char *host);

/* Whether the host is this one. The port is not tried, as the daemon may be running on it. */
void preflight_listen(struct preflight *preflight, const char *key, const struct address *address);
