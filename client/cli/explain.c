/* torpor explain */
#include <inttypes.h>

#include "client/cli/json.h"
#include "client/cli/remote.h"
#include "client/cli/states.h"
#include "client/cli/table.h"
#include "common/units.h"

static void add_class(struct table *table, const Op__Explanation *file)
{
    table_add(table, "Class");
    table_add(table, "%s; season %s; tide %s", file->temperature, file->season, file->tide);
    const Op__Policy *policy = file->policy;
    if (policy->class_from.len > 0) {
        table_add(table, "Pin");
        table_add(table, "%s, set on %.*s", policy->class_pin, (int)policy->class_from.len,
                  (const char *)policy->class_from.data);
    }
    if (policy->keywords != NULL) {
        table_add(table, "Keywords");
        table_add_bytes(table, policy->keywords, strlen(policy->keywords));
    }
    for (size_t i = 0; i < file->n_evidence; i++) {
        table_add(table, "%s", i == 0 ? "Evidence" : "");
        table_add(table, "%s", file->evidence[i]);
    }
    table_add(table, "Pool");
    table_add(table, "%s%s", file->pool, file->pool_resting ? ", which is resting" : "");
    table_add(table, "Copies");
    table_add(table, "%" PRIu32 ", of which %" PRIu32 " must be awake%s", policy->replication,
              policy->awake, policy->awake_auto ? " (auto)" : "");
}

static void add_wakes(struct table *table, const Op__Explanation *file)
{
    struct buffer names = {0};
    for (size_t i = 0; i < file->n_wakes; i++) {
        const char *before = i == 0 ? "wakes " : ", ";
        buffer_append(&names, before, strlen(before));
        buffer_append(&names, file->wakes[i], strlen(file->wakes[i]));
    }
    if (names.failed)
        out_of_memory();
    table_add(table, "A read");
    if (file->n_wakes > 0)
        table_add_bytes(table, names.data, names.size);
    else
        table_add(table, "wakes no node");
    buffer_free(&names);

    if (file->resting_blocks > 0) {
        table_add(table, "%s", "");
        table_add(table, "waits for resting disks, for %s",
                  units_blocks(file->resting_blocks).text);
    }
    if (file->unreachable_blocks > 0) {
        table_add(table, "%s", "");
        table_add(table, "can reach no copy of %s", units_blocks(file->unreachable_blocks).text);
    }
}

static void print_copies(const Op__Explanation *file)
{
    struct table table = {.out = stdout, .alignment = "llllrrl"};
    table_add_titles(&table, "NODE\tSTATE\tPOOL\tMODE\tBLOCKS\tSIZE\tDISK");
    for (size_t i = 0; i < file->n_copies; i++) {
        const Op__Holding *holding = file->copies[i];
        const char *mode = holding->mode != NULL ? holding->mode : "-";
        table_add(&table, "%s", holding->node);
        table_add(&table, "%s", state_name(holding->state).text);
        table_add(&table, "%s", holding->pool);
        table_add(&table, "%s", holding->usable ? mode : "failed");
        table_add(&table, "%" PRIu64, holding->blocks);
        table_add(&table, "%s", units_size(holding->bytes).text);
        table_add(&table, "%s", holding->disk);
    }
    table_flush(&table);
}

static void print_explanation(const Op__Explanation *file)
{
    struct table table = {.out = stdout, .alignment = "ll"};
    add_class(&table, file);
    add_wakes(&table, file);
    table_flush(&table);
    if (file->n_copies > 0) {
        putchar('\n');
        print_copies(file);
    }
}

static bool run_explain(const struct invocation *invocation)
{
    struct path path;
    if (!remote_parse_path(invocation->operands[0], &path))
        return false;
    Op__PolicyRequest request = OP__POLICY_REQUEST__INIT;
    request.path = wire_bytes(path.text);
    struct arena arena = RPC_ARENA;
    const Op__Explanation *file =
        remote_call(invocation->client, &method_explain, &request.base, path.text, &arena);
    if (file != NULL && invocation_has(invocation, OPTION_JSON))
        json_print(json_from_message(&file->base));
    else if (file != NULL)
        print_explanation(file);
    arena_free(&arena);
    return file != NULL;
}

const struct command command_explain = {
    .name = "explain",
    .operands = "PATH",
    .summary = "Show a file's class, its copies and what a read would wake",
    .details = "It wakes nothing itself, and does not count as a read.\n",
    .min_operands = 1,
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_explain,
};
