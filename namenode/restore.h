/* `torpor-namenode restore`: rebuilds the metadata from a backup. */
#pragma once

#include "namenode/config.h"

/* `paths` are backups or directories of them, ending with NULL. It takes the newest that is whole,
 * and prints what that holds and lacks. Metadata that exists is never replaced. */
int restore_namenode(const struct config *config, char *const *paths, struct error *err);
