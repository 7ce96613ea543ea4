/* torpor node */
#include "client/cli/json.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "client/cli/table.h"

static void print_pins(const Op__PinReply *reply, const char *outcome)
{
    struct table table = {.out = stdout, .alignment = "ll"};
    for (size_t i = 0; i < reply->n_nodes; i++) {
        table_add(&table, "%s", reply->nodes[i]);
        table_add(&table, "%s", outcome);
    }
    table_flush(&table);
    fflush(stdout);
    for (size_t i = 0; i < reply->n_warnings; i++)
        report("warning: %s", reply->warnings[i]);
}

static bool pin(const struct invocation *invocation, const char *how, const char *outcome)
{
    Op__PinRequest request = OP__PIN_REQUEST__INIT;
    request.name = invocation->operand_count > 0 ? (char *)invocation->operands[0] : NULL;
    request.pin = (char *)how;
    struct arena arena = RPC_ARENA;
    const Op__PinReply *reply =
        remote_call(invocation->client, &method_pin_nodes, &request.base, NULL, &arena);
    if (reply != NULL && invocation_has(invocation, OPTION_JSON))
        json_print(json_from_message(&reply->base));
    else if (reply != NULL)
        print_pins(reply, outcome);
    arena_free(&arena);
    return reply != NULL;
}

static const char *check_node(const struct invocation *invocation)
{
    bool named = invocation->operand_count > 0;
    return named == invocation_has(invocation, OPTION_ALL) ? "give a node's name or --all" : NULL;
}

static bool run_wake(const struct invocation *invocation)
{
    return pin(invocation, "wake", "pinned awake");
}

static bool run_sleep(const struct invocation *invocation)
{
    return pin(invocation, "sleep", "pinned asleep");
}

static bool run_auto(const struct invocation *invocation)
{
    return pin(invocation, "auto", "left to the planner");
}

const struct command command_node_wake = {
    .name = "node wake",
    .operands = "NAME|--all",
    .summary = "Wake a node, and keep it awake",
    .details = "This returns before the node is awake; 'torpor status' shows when it is.\n",
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_ALL) | OPTION_BIT(OPTION_JSON),
    .check = check_node,
    .run = run_wake,
};

const struct command command_node_sleep = {
    .name = "node sleep",
    .operands = "NAME|--all",
    .summary = "Have a node sleep whenever that is safe",
    .details = "It stays awake while a file would otherwise have too few awake copies.\n",
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_ALL) | OPTION_BIT(OPTION_JSON),
    .check = check_node,
    .run = run_sleep,
};

const struct command command_node_auto = {
    .name = "node auto",
    .operands = "NAME|--all",
    .summary = "Hand a node back to the planner",
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_ALL) | OPTION_BIT(OPTION_JSON),
    .check = check_node,
    .run = run_auto,
};
