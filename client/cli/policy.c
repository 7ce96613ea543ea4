/* torpor policy */
#include <inttypes.h>

#include "client/cli/json.h"
#include "client/cli/remote.h"
#include "client/cli/table.h"
#include "common/units.h"

static void add_origin(struct table *table, ProtobufCBinaryData path)
{
    if (path.len == 0)
        table_add(table, "the cluster's default");
    else
        table_add(table, "set on %.*s", (int)path.len, (const char *)path.data);
}

static void print_policy(const Op__Policy *policy)
{
    struct table table = {.out = stdout, .alignment = "lll"};
    table_add(&table, "replication");
    if (policy->has_availability)
        table_add(&table, "%" PRIu32 " (for an availability of %.15g)", policy->replication,
                  policy->availability);
    else
        table_add(&table, "%" PRIu32, policy->replication);
    add_origin(&table, policy->replication_from);
    table_add(&table, "awake");
    if (policy->awake_auto)
        table_add(&table, "auto (now %" PRIu32 ")", policy->awake);
    else
        table_add(&table, "%" PRIu32, policy->awake);
    add_origin(&table, policy->awake_from);
    if (policy->class_pin != NULL) {
        table_add(&table, "class");
        table_add(&table, "%s", policy->class_pin);
        add_origin(&table, policy->class_from);
    }
    if (policy->has_warm_until_ms) {
        table_add(&table, "warm");
        table_add(&table, "until %s", units_time(policy->warm_until_ms).text);
        table_add(&table, "by 'torpor warm'");
    }
    table_flush(&table);
}

static bool call_and_print(const struct invocation *invocation, const struct rpc_method *method,
                           const ProtobufCMessage *request)
{
    struct arena arena = RPC_ARENA;
    const Op__Policy *policy =
        remote_call(invocation->client, method, request, invocation->operands[0], &arena);
    if (policy != NULL && invocation_has(invocation, OPTION_JSON))
        json_print(json_from_message(&policy->base));
    else if (policy != NULL)
        print_policy(policy);
    arena_free(&arena);
    return policy != NULL;
}

static bool run_get(const struct invocation *invocation)
{
    struct path path;
    if (!remote_parse_path(invocation->operands[0], &path))
        return false;
    Op__PolicyRequest request = OP__POLICY_REQUEST__INIT;
    request.path = wire_bytes(path.text);
    return call_and_print(invocation, &method_get_policy, &request.base);
}

const struct command command_policy_get = {
    .name = "policy get",
    .operands = "PATH",
    .summary = "Show how many copies exist and stay awake, and any pinned class",
    .min_operands = 1,
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_get,
};

static bool run_set(const struct invocation *invocation)
{
    struct path path;
    if (!remote_parse_path(invocation->operands[0], &path))
        return false;
    Op__PolicyChange request = OP__POLICY_CHANGE__INIT;
    request.path = wire_bytes(path.text);
    request.awake = (char *)invocation->arguments->text[OPTION_AWAKE];
    request.replication = (char *)invocation->arguments->text[OPTION_REPLICATION];
    request.availability = (char *)invocation->arguments->text[OPTION_AVAILABILITY];
    request.class_pin = (char *)invocation->arguments->text[OPTION_CLASS];
    return call_and_print(invocation, &method_set_policy, &request.base);
}

static const char *check_set(const struct invocation *invocation)
{
    if (!invocation_has(invocation, OPTION_AWAKE) &&
        !invocation_has(invocation, OPTION_REPLICATION) &&
        !invocation_has(invocation, OPTION_AVAILABILITY) &&
        !invocation_has(invocation, OPTION_CLASS))
        return "give --awake, --replication, --availability or --class";
    return NULL;
}

const struct command command_policy_set = {
    .name = "policy set",
    .operands = "PATH",
    .summary = "Choose how many copies exist and stay awake, or pin a class",
    .details =
        "All that is below a directory inherits its policy. With --awake 0 every copy may\n"
        "sleep, and a read waits for a node to wake. With auto that is so only for\n"
        "files that are cold or out of season.\n"
        "With --availability the cluster keeps the fewest copies that meet it, judging by\n"
        "each node's chance of failure.\n"
        "--class pins any of a temperature (hot, seasonal, cold), a season (spring, summer,\n"
        "autumn, winter, no-season) and a tide (workday, weekend, no-tide). The rest is\n"
        "learned from reads.\n",
    .min_operands = 1,
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_AWAKE) | OPTION_BIT(OPTION_REPLICATION) |
               OPTION_BIT(OPTION_AVAILABILITY) | OPTION_BIT(OPTION_CLASS) | OPTION_BIT(OPTION_JSON),
    .check = check_set,
    .run = run_set,
};
