/* Modes as chmod(1) takes them: "750", or "u+x,go=rX". No I/O. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Changes `*mode` as `text` says. Returns false if that is malformed, or names a set-id bit, which
 * HDFS lacks. A clause that names nobody is for all: there is no umask. */
bool modes_change(const char *text, bool is_directory, uint32_t *mode);
