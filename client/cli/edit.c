/* torpor mkdir, torpor mv and torpor rm */
#include "client/cli/destinations.h"
#include "client/cli/names.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"

/* Applies `step`, which returns a torpor_code, to each operand. A failure with
 * `special_code` gets `fix`. The rest go on after a failure, if there is a NameNode to ask. */
static bool for_each_operand(const struct invocation *invocation,
                             int (*step)(const struct invocation *invocation, const char *path),
                             int special_code, const char *fix)
{
    bool ok = true;
    int code = 0;
    for (size_t i = 0; i < invocation->operand_count && code != TORPOR_ERR_UNREACHABLE; i++) {
        code = step(invocation, invocation->operands[i]);
        if (code != 0)
            ok = report_remote_or(code, special_code, fix);
    }
    return ok;
}

static int make_one(const struct invocation *invocation, const char *path)
{
    return torpor_mkdir(invocation->client, path, 0, TORPOR_PARENTS);
}

static bool run_mkdir(const struct invocation *invocation)
{
    return for_each_operand(invocation, make_one, 0, NULL);
}

const struct command command_mkdir = {
    .name = "mkdir",
    .operands = "PATH...",
    .summary = "Create directories, with their parents",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .options = OPTION_BIT(OPTION_PARENTS),
    .run = run_mkdir,
};

/* Reports a failure, and returns a torpor_code. */
static int move(const struct invocation *invocation, const char *from, const char *to)
{
    bool force = invocation_has(invocation, OPTION_FORCE);
    int code = torpor_rename(invocation->client, from, to, force ? TORPOR_OVERWRITE : 0);
    bool force_would_help = !force && !path_is_same(from, to);
    if (code != 0)
        report_remote_or(code, TORPOR_ERR_EXISTS,
                         force_would_help ? "add -f to replace it" : "choose another path");
    return code;
}

static bool run_mv(const struct invocation *invocation)
{
    size_t source_count = invocation->operand_count - 1;
    const char *target = invocation->operands[source_count];
    bool into_directory;
    int code = remote_probe(invocation->client, target, &into_directory);
    if (code != 0)
        return report_remote(code);
    if (!into_directory && (source_count > 1 || names_ends_in_slash(target)))
        return report("%.1000s is not a directory; make one with 'torpor mkdir'", target);

    bool ok = true;
    struct destinations destinations = {target, .is_directory = into_directory};
    for (size_t i = 0; i < source_count && code != TORPOR_ERR_UNREACHABLE; i++) {
        const char *from = invocation->operands[i];
        const char *to = destinations_take(&destinations, from);
        code = to != NULL ? move(invocation, from, to) : TORPOR_ERR_EXISTS;
        ok &= code == 0;
    }
    destinations_free(&destinations);
    return ok;
}

const struct command command_mv = {
    .name = "mv",
    .operands = "PATH... TARGET",
    .summary = "Rename, or move into a directory",
    .min_operands = 2,
    .max_operands = SIZE_MAX,
    .options = OPTION_BIT(OPTION_FORCE),
    .run = run_mv,
};

static int remove_one(const struct invocation *invocation, const char *path)
{
    uint32_t flags = invocation_has(invocation, OPTION_RECURSIVE) ? TORPOR_RECURSIVE : 0;
    int code = torpor_remove(invocation->client, path, flags);
    return code == TORPOR_ERR_NOT_FOUND && invocation_has(invocation, OPTION_FORCE) ? 0 : code;
}

static bool run_rm(const struct invocation *invocation)
{
    return for_each_operand(invocation, remove_one, TORPOR_ERR_NOT_EMPTY,
                            "add -r to remove all that is in it");
}

const struct command command_rm = {
    .name = "rm",
    .operands = "PATH...",
    .summary = "Remove files and directories, for good",
    .details = "Without -r, a directory must be empty.\n",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .options = OPTION_BIT(OPTION_RECURSIVE) | OPTION_BIT(OPTION_FORCE),
    .run = run_rm,
};
