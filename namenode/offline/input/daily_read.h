/* Files' reads by day, from a table of counts or from a trace: docs/classes.md has the formats. */
#pragma once

#include "namenode/offline/input/daily.h"

/* Each gives at least one file. Free `daily` whatever the result. */
int daily_read(const char *path, const struct daily_options *options, struct daily *daily,
               struct error *err);
int daily_read_names(const char *path, struct daily *daily, struct error *err);
