/* The groups that users are in, as the system last gave them. No I/O: a user who is not known yet
 * is noted as wanted, and the edge looks that one up and reports back. */
#pragma once

#include <stdbool.h>

#include "common/clock.h"
#include "common/list.h"
#include "common/name_tree.h"

#define ACCOUNT_FRESH_MS (5 * MINUTE_MS)
/* For a user with no groups, who may be about to be added, and after a failed lookup. */
#define ACCOUNT_RETRY_MS (30 * SECOND_MS)

enum {
    ACCOUNTS_MAX = 4096
};

/* Names, in one allocation: each ends with a NUL, and an empty one ends the list. */
struct groups {
    char *names;
};

struct accounts {
    struct name_node *by_name;
    struct list by_use; /* The longest unused first. */
    struct list wanted; /* In the order of asking. */
};

/* `accounts` must not move. */
void accounts_init(struct accounts *accounts);
void accounts_free(struct accounts *accounts);

/* False until the edge has answered for the user. Old groups serve while they are looked up again.
 * They are borrowed until the next call to this file. */
bool accounts_find(struct accounts *accounts, const char *user, uint64_t now_ms,
                   struct groups *groups);

/* The user to look up next, borrowed likewise; or NULL. */
const char *accounts_next_wanted(const struct accounts *accounts);

/* Takes over `groups`. With no `names`, the lookup failed, and what was known stays. */
void accounts_learn(struct accounts *accounts, const char *user, struct groups groups,
                    uint64_t now_ms);

bool groups_contain(struct groups groups, const char *name);
