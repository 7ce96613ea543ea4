/* torpor node why */
#include <inttypes.h>
#include <string.h>

#include "client/cli/remote.h"
#include "client/cli/table.h"
#include "common/units.h"

static void add_line(struct table *table, const char *label, const char *text)
{
    table_add(table, "%s", label);
    table_add(table, "%s", text);
}

static void print_hold(const Op__Hold *hold)
{
    struct table table = {.out = stdout, .alignment = "ll"};
    add_line(&table, "Kept up", hold->reason);
    if (hold->has_until_ms)
        add_line(&table, "Until", units_time(hold->until_ms).text);
    add_line(&table, "Remedy", hold->remedy);
    putchar('\n');
    table_flush(&table);
}

static void print_files(const Op__Why *why)
{
    struct table table = {.out = stdout, .alignment = "rrl"};
    table_add_titles(&table, "AWAKE\tCOPIES\tSOME FILES THAT NEED IT");
    for (size_t i = 0; i < why->n_files; i++) {
        table_add(&table, "%" PRIu32, why->files[i]->awake);
        table_add(&table, "%" PRIu32, why->files[i]->replication);
        table_add_bytes(&table, why->files[i]->path.data, why->files[i]->path.len);
    }
    putchar('\n');
    table_flush(&table);
}

static void print_why(const struct invocation *invocation, const void *reply)
{
    (void)invocation;
    const Op__Why *why = reply;
    struct table table = {.out = stdout, .alignment = "l"};
    table_add(&table, "%s", why->summary);
    const Op__Event *event = why->last_event;
    if (event != NULL && strstr(why->summary, event->cause) != NULL)
        table_add(&table, "It has been so since %s.", units_time(event->time_ms).text);
    else if (event != NULL)
        table_add(&table, "It has been so since %s (%s).", units_time(event->time_ms).text,
                  event->cause);
    table_flush(&table);
    for (size_t i = 0; i < why->n_holds; i++)
        print_hold(why->holds[i]);
    if (why->n_files > 0)
        print_files(why);
}

static bool run_why(const struct invocation *invocation)
{
    Op__NodeRequest request = OP__NODE_REQUEST__INIT;
    request.name = (char *)invocation->operands[0];
    return remote_show(invocation, &method_why_awake, &request.base, print_why);
}

const struct command command_node_why = {
    .name = "node why",
    .operands = "NAME",
    .summary = "Say what keeps a node awake, and what would let it sleep",
    .details =
        "It sleeps once every reason has ended. The gear and the floor are the planner's\n"
        "choices, and show only when nothing comes before them; 'torpor plan' asks it afresh.\n",
    .min_operands = 1,
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_why,
};
