/* The system's users and groups. These calls block, perhaps on a directory server. */
#pragma once

#include "common/error.h"
#include "namenode/fs/accounts.h"

/* The name of the process's user, or else its number. The caller frees it. */
char *system_user_name(void);

/* Safe on any thread. A user whom the system does not know has no groups. After success the caller
 * frees `groups->names`; after failure that is NULL. */
int system_user_groups(const char *user, struct groups *groups, struct error *err);
