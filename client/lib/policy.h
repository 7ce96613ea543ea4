/* Keywords, which reach the NameNode as a change of policy. */
#pragma once

#include "client/lib/client.h"

int policy_set_keywords(struct torpor_client *client, const char *path, const char *keywords,
                        struct error *err);
