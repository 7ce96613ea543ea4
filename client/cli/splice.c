/* torpor truncate and torpor concat */
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "common/units.h"

static bool parse_length(const struct invocation *invocation, uint64_t *length)
{
    struct error ignored;
    return units_parse_size(invocation->operands[0], length, &ignored) == 0 && *length <= INT64_MAX;
}

static int truncate_one(const struct invocation *invocation, const struct torpor_status *entry)
{
    uint64_t length;
    if (!parse_length(invocation, &length))
        return TORPOR_ERR_INVALID;
    return torpor_truncate(invocation->client, entry->path, length);
}

static bool run_truncate(const struct invocation *invocation)
{
    return remote_apply(invocation, 1, truncate_one);
}

static const char *check_truncate(const struct invocation *invocation)
{
    uint64_t length;
    return parse_length(invocation, &length) ? NULL : "start with a size, such as 0 or 64MiB";
}

const struct command command_truncate = {
    .name = "truncate",
    .operands = "SIZE PATH...",
    .summary = "Cut files down to a size",
    .details = "This waits until it is done. A file cannot be made longer.\n",
    .min_operands = 2,
    .max_operands = SIZE_MAX,
    .check = check_truncate,
    .run = run_truncate,
};

static bool run_concat(const struct invocation *invocation)
{
    const char **operands = invocation->operands;
    int code =
        torpor_concat(invocation->client, operands[0], operands + 1, invocation->operand_count - 1);
    return code == 0 || report_remote(code);
}

const struct command command_concat = {
    .name = "concat",
    .operands = "TARGET PATH...",
    .summary = "Move whole files to the end of another",
    .details =
        "No data is copied, and each PATH is gone afterwards. All must be in one directory.\n",
    .min_operands = 2,
    .max_operands = SIZE_MAX,
    .run = run_concat,
};
