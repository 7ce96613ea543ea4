/* torpor chmod and torpor chown */
#include "client/cli/modes.h"
#include "client/cli/remote.h"

static int chmod_one(const struct invocation *invocation, const struct torpor_status *entry)
{
    uint32_t mode = entry->mode;
    (void)modes_change(invocation->operands[0], entry->type == TORPOR_DIRECTORY, &mode);
    return torpor_chmod(invocation->client, entry->path, mode);
}

static bool run_chmod(const struct invocation *invocation)
{
    return remote_apply(invocation, 1, chmod_one);
}

static const char *check_chmod(const struct invocation *invocation)
{
    uint32_t mode = 0;
    if (!modes_change(invocation->operands[0], false, &mode))
        return "start with a mode, such as 640, 1777 or u+w,go=rX";
    return NULL;
}

const struct command command_chmod = {
    .name = "chmod",
    .operands = "MODE PATH...",
    .summary = "Change who may read, write and search",
    .details =
        "MODE is octal, up to 1777, or symbolic, as for chmod(1). Write a-w rather than -w.\n",
    .min_operands = 2,
    .max_operands = SIZE_MAX,
    .options = OPTION_BIT(OPTION_RECURSIVE),
    .check = check_chmod,
    .run = run_chmod,
};

static int chown_one(const struct invocation *invocation, const struct torpor_status *entry)
{
    char *group = must_strdup(invocation->operands[0]);
    char *owner = strsep(&group, ":");
    int code = torpor_chown(invocation->client, entry->path, owner, group);
    free(owner);
    return code;
}

static bool run_chown(const struct invocation *invocation)
{
    return remote_apply(invocation, 1, chown_one);
}

static const char *check_chown(const struct invocation *invocation)
{
    const char *names = invocation->operands[0];
    const char *colon = strchr(names, ':');
    bool has_bad_group = colon != NULL && (colon[1] == '\0' || strchr(colon + 1, ':') != NULL);
    /* A slash shows that the names were left out, and that this is the first path. */
    if (names[0] == '\0' || has_bad_group || strchr(names, '/') != NULL)
        return "start with OWNER, OWNER:GROUP or :GROUP";
    return NULL;
}

const struct command command_chown = {
    .name = "chown",
    .operands = "OWNER[:GROUP] PATH...",
    .summary = "Change owners and groups",
    .details = "With :GROUP the owner stays. Only a superuser changes an owner.\n",
    .min_operands = 2,
    .max_operands = SIZE_MAX,
    .options = OPTION_BIT(OPTION_RECURSIVE),
    .check = check_chown,
    .run = run_chown,
};
