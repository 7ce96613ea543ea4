/* torpor recover */

#include "client/cli/command.h"
#include "client/cli/json.h"
#include "client/cli/report.h"
#include "client/cli/table.h"
#include "common/units.h"

static void print_closed(const struct invocation *invocation, const struct torpor_status *status)
{
    if (invocation_has(invocation, OPTION_JSON)) {
        json_t *object = json_object();
        json_put_text(object, "path", status->path);
        json_put_count(object, "length", status->length);
        json_print(object);
        return;
    }
    struct table table = {.out = stdout, .alignment = "l"};
    table_add(&table, "%s is closed, with %s", status->path, units_bytes(status->length).text);
    table_flush(&table);
}

static bool run_recover(const struct invocation *invocation)
{
    const char *path = invocation->operands[0];
    struct torpor_status *status = NULL;
    int code = torpor_recover(invocation->client, path);
    if (code == 0)
        code = torpor_stat(invocation->client, path, &status);
    if (code != 0)
        return report_remote(code);
    print_closed(invocation, status);
    torpor_free(status);
    return true;
}

const struct command command_recover = {
    .name = "recover",
    .operands = "PATH",
    .summary = "Close a file whose writer has died",
    .details = "The file keeps all that was synced, and may keep more. This waits until it is\n"
               "closed. A writer that still lives loses the file, and fails.\n",
    .min_operands = 1,
    .max_operands = 1,
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_recover,
};
