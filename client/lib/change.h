/* Calls that change the namespace. */
#pragma once

#include "client/lib/client.h"
#include "client/lib/path.h"

int change_rename(struct torpor_client *client, const struct path *from, const struct path *to,
                  bool overwrite, struct error *err);

/* An absent path is ERR_NOT_FOUND. */
int change_remove(struct torpor_client *client, const struct path *path, bool recursive,
                  struct error *err);

/* After a refusal to create `path`: if the cause is a file among its parents, makes `err` say so.
 * Servers differ in how they report that. Returns the error's code. */
int change_blame_parent(struct torpor_client *client, const struct path *path, struct error *err);

int change_set_replication(struct torpor_client *client, const char *text, uint32_t replication,
                           struct error *err);

/* Refuses what no server could take. Each has its own, lower limit too. */
int change_check_replication(uint32_t replication, struct error *err);
