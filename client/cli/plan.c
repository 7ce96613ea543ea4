/* torpor plan */
#include <inttypes.h>

#include "client/cli/remote.h"
#include "client/cli/states.h"
#include "client/cli/table.h"
#include "common/clock.h"
#include "common/units.h"

static const char *action_text(Op__PlannedNode__Action action)
{
    switch (action) {
    case OP__PLANNED_NODE__ACTION__STAY_AWAKE:
        return "stay awake";
    case OP__PLANNED_NODE__ACTION__STAY_ASLEEP:
        return "stay asleep";
    case OP__PLANNED_NODE__ACTION__WAKE:
        return "wake";
    case OP__PLANNED_NODE__ACTION__SLEEP:
        return "go to sleep";
    default:
        return "-";
    }
}

static void print_nodes(const Op__Plan *plan)
{
    struct table table = {.out = stdout, .alignment = "lllll"};
    table_add_titles(&table, "NODE\tSTATE\tTIER\tWILL\tBECAUSE");
    for (size_t i = 0; i < plan->n_nodes; i++) {
        const Op__PlannedNode *node = plan->nodes[i];
        table_add(&table, "%s", node->name);
        table_add(&table, "%s", state_name(node->state).text);
        if (node->has_tier)
            table_add(&table, "%" PRIu32 "%s", node->tier, node->changes_tier ? " (new)" : "");
        else
            table_add(&table, "-");
        table_add(&table, "%s", action_text(node->action));
        table_add(&table, "%s", node->reason);
    }
    table_flush(&table);
}

static void add_moves(struct table *table, const Op__Plan *plan)
{
    uint64_t disks = 0;
    for (size_t i = 0; i < plan->n_nodes; i++)
        disks += plan->nodes[i]->disks_changing_pool;
    if (disks > 0) {
        table_add(table, "Pools");
        table_add(table, "%s to another", units_count(disks, "disk goes", "disks go").text);
    }
    if (plan->backlog_bytes > 0) {
        table_add(table, "Backlog");
        table_add(table, "%s waiting to be moved", units_size(plan->backlog_bytes).text);
    }
}

static void print_totals(const Op__Plan *plan)
{
    uint64_t wakes = 0;
    uint64_t sleeps = 0;
    for (size_t i = 0; i < plan->n_nodes; i++) {
        wakes += plan->nodes[i]->action == OP__PLANNED_NODE__ACTION__WAKE;
        sleeps += plan->nodes[i]->action == OP__PLANNED_NODE__ACTION__SLEEP;
    }
    uint64_t due_in_s = MAX((plan->due_in_ms + SECOND_MS - 1) / SECOND_MS, 1);

    struct table table = {.out = stdout, .alignment = "ll"};
    table_add(&table, "Next cycle");
    table_add(&table, "within %s: %s and %s, for gear %" PRIu32,
              units_duration(due_in_s * SECOND_MS).text, units_count(wakes, "wake", "wakes").text,
              units_count(sleeps, "sleep", "sleeps").text, plan->gear);
    table_add(&table, "Power");
    table_add(&table, "from %.0f W to %.0f W (modelled)", plan->watts, plan->planned_watts);
    add_moves(&table, plan);
    if (plan->sleeps_wait_for != NULL) {
        table_add(&table, "Held back");
        table_add(&table, "sleeps wait for %s", plan->sleeps_wait_for);
    }
    if (plan->short_of_awake > 0) {
        table_add(&table, "Warning");
        table_add(&table, "too few nodes can be reached for the awake copies of %s",
                  units_blocks(plan->short_of_awake).text);
    }
    table_flush(&table);
}

static void print_plan(const struct invocation *invocation, const void *reply)
{
    (void)invocation;
    print_nodes(reply);
    putchar('\n');
    print_totals(reply);
}

static bool run_plan(const struct invocation *invocation)
{
    Op__Empty request = OP__EMPTY__INIT;
    return remote_show(invocation, &method_plan, &request.base, print_plan);
}

const struct command command_plan = {
    .name = "plan",
    .operands = "",
    .summary = "Show what the next energy cycle will do",
    .details =
        "The planner runs on the cluster as it is now, and nothing is carried out. The cycle\n"
        "does the same unless something changes first.\n",
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_plan,
};
