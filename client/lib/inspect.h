/* Calls that look at the namespace and change nothing. */
#pragma once

#include "client/lib/client.h"
#include "client/lib/path.h"

/* One allocation, which the caller frees; or NULL. */
struct torpor_status *inspect_convert(const struct path *path, const Hdfs__FileStatus *wire,
                                      struct error *err);

/* Likewise. An absent path is ERR_NOT_FOUND. */
struct torpor_status *inspect_stat(struct torpor_client *client, const struct path *path,
                                   struct error *err);

/* 0 if the file with this id is at `path`, and ERR_CHANGED if nothing or something else is. */
int inspect_expect_file(struct torpor_client *client, const struct path *path, uint64_t id,
                        struct error *err);
