/* torpor backup, and what follows a restore: torpor restore accept and torpor trash release */
#include <inttypes.h>

#include "client/cli/json.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "client/cli/table.h"
#include "common/units.h"

static void print_backup(const Op__Backup *backup)
{
    struct table table = {.out = stdout, .alignment = "ll"};
    table_add(&table, "Backup");
    table_add(&table, "%s: %s, up to transaction %" PRIu64, backup->name,
              units_size(backup->bytes).text, backup->transaction);
    for (size_t i = 0; i < backup->n_paths; i++) {
        table_add(&table, "Path");
        table_add(&table, "%s", backup->paths[i]);
    }
    for (size_t i = 0; i < backup->n_nodes; i++) {
        table_add(&table, "Node");
        table_add(&table, "%s", backup->nodes[i]);
    }
    table_flush(&table);
    fflush(stdout);
    for (size_t i = 0; i < backup->n_warnings; i++)
        report("warning: %s", backup->warnings[i]);
}

static bool run_backup(const struct invocation *invocation)
{
    Op__Empty request = OP__EMPTY__INIT;
    struct arena arena = RPC_ARENA;
    const Op__Backup *backup =
        remote_call(invocation->client, &method_backup, &request.base, NULL, &arena);
    if (backup != NULL && invocation_has(invocation, OPTION_JSON))
        json_print(json_from_message(&backup->base));
    else if (backup != NULL)
        print_backup(backup);
    arena_free(&arena);
    return backup != NULL;
}

const struct command command_backup = {
    .name = "backup",
    .operands = "",
    .summary = "Back up the NameNode's metadata now",
    .details = "The cluster goes on serving. This returns when the backup is done, within\n"
               "--wake-timeout, and says where it is.\n",
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_backup,
};

static bool run_accept(const struct invocation *invocation)
{
    Op__Empty request = OP__EMPTY__INIT;
    return remote_order(invocation, &method_accept_restore, &request.base);
}

const struct command command_restore_accept = {
    .name = "restore accept",
    .operands = "",
    .summary = "Have the DataNodes follow a restored NameNode",
    .details = "DataNodes refuse a NameNode whose metadata is older than what they have seen.\n"
               "Accept it only if no newer metadata is left: files written since are given up,\n"
               "and their copies go to the trash.\n",
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_accept,
};

static bool run_release(const struct invocation *invocation)
{
    Op__TrashRequest request = OP__TRASH_REQUEST__INIT;
    request.has_now = true;
    request.now = invocation_has(invocation, OPTION_NOW);
    return remote_order(invocation, &method_release_trash, &request.base);
}

const struct command command_trash_release = {
    .name = "trash release",
    .operands = "",
    .summary = "Let copies that belong to no file be deleted",
    .details = "When the trash holds many copies that no client asked to delete, a brake keeps\n"
               "them from expiring. This takes it off those that are there now.\n",
    .options = OPTION_BIT(OPTION_NOW) | OPTION_BIT(OPTION_JSON),
    .run = run_release,
};
