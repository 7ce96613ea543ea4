/* Failures, each as one line on standard error. Safe to use from several threads. The functions
 * that report return false, so that a caller can return that. */
#pragma once

#include <stdbool.h>

#include "common/error.h"

bool report(const char *format, ...) PRINTF_LIKE(1);

/* The latest failure of libtorpor on this thread, with the usual fix unless it names its own. */
bool report_remote(int code);

/* Likewise, but with `fix` if the code is `special_code`. */
bool report_remote_or(int code, int special_code, const char *fix);

/* "cannot `action` `path`", the cause and the usual fix. */
bool report_local(const char *action, const char *path, int errnum);

/* Returns whether all that was printed reached standard output, and reports if not. */
bool report_flush_output(void);
