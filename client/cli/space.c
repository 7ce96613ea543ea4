/* torpor du and torpor df */
#include <inttypes.h>

#include "client/cli/command.h"
#include "client/cli/json.h"
#include "client/cli/report.h"
#include "client/cli/table.h"
#include "common/units.h"

static bool run_du(const struct invocation *invocation)
{
    const char *path = invocation_path_or_root(invocation);
    struct torpor_summary *summary;
    int code = torpor_get_summary(invocation->client, path, &summary);
    if (code != 0)
        return report_remote(code);

    if (invocation_has(invocation, OPTION_JSON)) {
        json_t *object = json_object();
        json_put_text(object, "path", path);
        json_put_count(object, "length", summary->length);
        json_put_count(object, "stored_bytes", summary->stored_bytes);
        json_put_count(object, "files", summary->files);
        json_put_count(object, "directories", summary->directories);
        json_print(object);
    } else {
        struct table table = {.out = stdout, .alignment = "rrrrl"};
        table_add_titles(&table, "SIZE\tWITH COPIES\tFILES\tDIRECTORIES\tPATH");
        table_add(&table, "%s", units_size(summary->length).text);
        table_add(&table, "%s", units_size(summary->stored_bytes).text);
        table_add(&table, "%" PRIu64, summary->files);
        table_add(&table, "%" PRIu64, summary->directories);
        table_add(&table, "%s", path);
        table_flush(&table);
    }
    torpor_free(summary);
    return true;
}

const struct command command_du = {
    .name = "du",
    .operands = "[PATH]",
    .summary = "Total the space that a tree takes",
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_du,
};

static bool run_df(const struct invocation *invocation)
{
    struct torpor_usage *usage;
    int code = torpor_get_usage(invocation->client, &usage);
    if (code != 0)
        return report_remote(code);

    if (invocation_has(invocation, OPTION_JSON)) {
        json_t *object = json_object();
        json_put_count(object, "capacity_bytes", usage->capacity_bytes);
        json_put_count(object, "used_bytes", usage->used_bytes);
        json_put_count(object, "free_bytes", usage->free_bytes);
        json_print(object);
    } else {
        double share = (double)usage->used_bytes / (double)MAX(usage->capacity_bytes, 1);
        struct table table = {.out = stdout, .alignment = "rrrr"};
        table_add_titles(&table, "CAPACITY\tUSED\tFREE\tUSE");
        table_add(&table, "%s", units_size(usage->capacity_bytes).text);
        table_add(&table, "%s", units_size(usage->used_bytes).text);
        table_add(&table, "%s", units_size(usage->free_bytes).text);
        table_add(&table, "%.0f%%", 100 * share);
        table_flush(&table);
    }
    torpor_free(usage);
    return true;
}

const struct command command_df = {
    .name = "df",
    .operands = "",
    .summary = "Show the cluster's space, counting every copy",
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_df,
};
