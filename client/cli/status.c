/* torpor status */
#include <ctype.h>
#include <inttypes.h>

#include "client/cli/json.h"
#include "client/cli/remote.h"
#include "client/cli/table.h"
#include "common/units.h"

struct state_name {
    char text[32];
};

static struct state_name state_name(Op__NodeState state)
{
    struct state_name name = {"unknown"};
    const ProtobufCEnumValue *value =
        protobuf_c_enum_descriptor_get_value(&op__node_state__descriptor, (int)state);
    if (value != NULL)
        snprintf(name.text, sizeof name.text, "%s", value->name);
    for (char *letter = name.text; *letter != '\0'; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    return name;
}

static void print_nodes(const Op__Status *status)
{
    struct table table = {.out = stdout, .alignment = "lllrlrrrrl"};
    table_add_titles(&table, "NODE\tRACK\tSTATE\tTIER\tPIN\tUSED\tFREE\tCOPIES\tWATTS\tREASON");
    for (size_t i = 0; i < status->n_nodes; i++) {
        const Op__Node *node = status->nodes[i];
        table_add(&table, "%s", node->name);
        table_add(&table, "%s", node->rack);
        table_add(&table, "%s", state_name(node->state).text);
        if (node->has_tier)
            table_add(&table, "%" PRIu32, node->tier);
        else
            table_add(&table, "-");
        table_add(&table, "%s", node->pin);
        table_add(&table, "%s", units_size(node->used_bytes).text);
        table_add(&table, "%s", units_size(node->free_bytes).text);
        table_add(&table, "%" PRIu64, node->replicas);
        table_add(&table, "%.0f", node->watts);
        table_add(&table, "%s", node->reason);
    }
    table_flush(&table);
}

/* Such as "9: 3 awake, 6 asleep". */
static void add_node_counts(struct table *table, const Op__Status *status)
{
    char text[512] = "";
    for (unsigned i = 0; i < op__node_state__descriptor.n_values; i++) {
        Op__NodeState state = (Op__NodeState)op__node_state__descriptor.values[i].value;
        size_t count = 0;
        for (size_t node = 0; node < status->n_nodes; node++)
            count += status->nodes[node]->state == state;
        size_t used = strlen(text);
        if (count > 0) {
            snprintf(text + used, sizeof text - used, "%s %zu %s", used == 0 ? ":" : ",", count,
                     state_name(state).text);
        }
    }
    table_add(table, "%zu%s", status->n_nodes, text);
}

static void print_totals(const Op__Status *status)
{
    const Op__Blocks *blocks = status->blocks;
    const Op__Power *power = status->power;
    double saving = power->always_on_watts > 0 ? 1 - power->watts / power->always_on_watts : 0;

    struct table table = {.out = stdout, .alignment = "ll"};
    table_add(&table, "Nodes");
    add_node_counts(&table, status);
    table_add(&table, "Blocks");
    table_add(&table,
              "%" PRIu64 ": %" PRIu64 " missing, %" PRIu64 " under-replicated, %" PRIu64
              " misplaced",
              blocks->total, blocks->missing, blocks->under_replicated, blocks->misplaced);
    table_add(&table, "Power");
    table_add(&table, "%.0f W (%s), against %.0f W always on: %.0f%% saved", power->watts,
              power->source, power->always_on_watts, 100 * MAX(saving, 0));
    for (size_t i = 0; i < status->n_warnings; i++) {
        table_add(&table, "Warning");
        table_add(&table, "%s", status->warnings[i]);
    }
    table_flush(&table);
}

static bool run_status(const struct invocation *invocation)
{
    Op__Empty request = OP__EMPTY__INIT;
    struct arena arena = RPC_ARENA;
    const Op__Status *status =
        remote_call(invocation->client, &method_status, &request.base, NULL, &arena);
    if (status != NULL && invocation_has(invocation, OPTION_JSON)) {
        json_print(json_from_message(&status->base));
    } else if (status != NULL) {
        print_nodes(status);
        putchar('\n');
        print_totals(status);
    }
    arena_free(&arena);
    return status != NULL;
}

const struct command command_status = {
    .name = "status",
    .operands = "",
    .summary = "Show the nodes, the blocks and the power drawn",
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_status,
};
