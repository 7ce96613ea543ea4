#include "namenode/fs/accounts.h"

#include <string.h>

#include "common/array.h"

struct account {
    struct name_node entry;
    struct list use_link;
    struct list wanted_link;
    struct groups groups; /* Without `names` until the first answer. */
    uint64_t fresh_until_ms;
};

void accounts_init(struct accounts *accounts)
{
    accounts->by_name = NULL;
    list_init(&accounts->by_use);
    list_init(&accounts->wanted);
}

static void forget(struct accounts *accounts, struct account *account)
{
    name_tree_remove(&accounts->by_name, &account->entry);
    list_remove(&account->use_link);
    list_remove(&account->wanted_link);
    free(account->groups.names);
    free(account->entry.name);
    free(account);
}

void accounts_free(struct accounts *accounts)
{
    LIST_EACH (link, &accounts->by_use)
        forget(accounts, CONTAINER_OF(link, struct account, use_link));
}

static struct account *find_or_add(struct accounts *accounts, const char *user)
{
    struct name_node *entry = name_tree_find(accounts->by_name, user, strlen(user));
    if (entry != NULL)
        return CONTAINER_OF(entry, struct account, entry);

    struct account *account = must_calloc(1, sizeof *account);
    account->entry.name = must_strdup(user);
    list_init(&account->wanted_link);
    list_append(&accounts->by_use, &account->use_link);
    name_tree_add(&accounts->by_name, &account->entry);
    return account;
}

static void forget_surplus(struct accounts *accounts)
{
    if (name_tree_count(accounts->by_name) > ACCOUNTS_MAX)
        forget(accounts, CONTAINER_OF(accounts->by_use.next, struct account, use_link));
}

bool accounts_find(struct accounts *accounts, const char *user, uint64_t now_ms,
                   struct groups *groups)
{
    struct account *account = find_or_add(accounts, user);
    list_remove(&account->use_link);
    list_append(&accounts->by_use, &account->use_link);
    if (now_ms >= account->fresh_until_ms && list_is_empty(&account->wanted_link))
        list_append(&accounts->wanted, &account->wanted_link);
    *groups = account->groups;
    forget_surplus(accounts);
    return groups->names != NULL;
}

const char *accounts_next_wanted(const struct accounts *accounts)
{
    if (list_is_empty(&accounts->wanted))
        return NULL;
    return CONTAINER_OF(accounts->wanted.next, struct account, wanted_link)->entry.name;
}

void accounts_learn(struct accounts *accounts, const char *user, struct groups groups,
                    uint64_t now_ms)
{
    struct account *account = find_or_add(accounts, user);
    list_remove(&account->wanted_link);
    bool has_any = groups.names != NULL && groups.names[0] != '\0';
    account->fresh_until_ms = now_ms + (has_any ? ACCOUNT_FRESH_MS : ACCOUNT_RETRY_MS);
    if (groups.names != NULL) {
        free(account->groups.names);
        account->groups = groups;
    } else if (account->groups.names == NULL) {
        account->groups.names = must_strdup("");
    }
    forget_surplus(accounts);
}

bool groups_contain(struct groups groups, const char *name)
{
    for (const char *own = groups.names; own != NULL && *own != '\0'; own += strlen(own) + 1) {
        if (strcmp(own, name) == 0)
            return true;
    }
    return false;
}
