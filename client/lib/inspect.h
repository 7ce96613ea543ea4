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

/* After a refusal that may mean that `path` is absent or a directory, which servers do not tell
 * apart: makes `err` say which. Returns the error's code. */
int inspect_blame_path(struct torpor_client *client, const struct path *path, struct error *err);

int inspect_is_closed(struct torpor_client *client, const struct path *path, bool *closed,
                      struct error *err);

/* 0 if the file with this id is at `path`, and ERR_CHANGED if nothing or something else is. */
int inspect_expect_file(struct torpor_client *client, const struct path *path, uint64_t id,
                        struct error *err);
