/* torpor key */
#include <inttypes.h>

#include "client/cli/json.h"
#include "client/cli/remote.h"
#include "client/cli/report.h"
#include "client/cli/table.h"
#include "client/lib/client.h"
#include "common/units.h"

static void print_status(const Op__KeyStatus *status)
{
    struct table table = {.out = stdout, .alignment = "ll"};
    table_add(&table, "Key");
    table_add(&table, "%s, in %s on the NameNode's host", status->id, status->file);
    if (status->old_id != NULL) {
        table_add(&table, "Old key");
        table_add(&table, "%s, which works until every node has the new one", status->old_id);
    }
    if (status->has_old_tokens_until_ms) {
        table_add(&table, "Old tokens");
        table_add(&table, "good until %s", units_time(status->old_tokens_until_ms).text);
    }
    for (size_t i = 0; i < status->n_unconfirmed; i++) {
        table_add(&table, "Unconfirmed");
        table_add(&table, "%s: %s", status->unconfirmed[i]->name, status->unconfirmed[i]->reason);
    }
    table_flush(&table);
}

static bool holds_newest(const char *key_file, const Op__KeyStatus *status)
{
    struct cluster_key key;
    struct error unused;
    return cluster_key_read(key_file, &key, &unused) == 0 &&
           cluster_key_newest(&key)->id == strtoull(status->id, NULL, 16);
}

static bool call_and_print(const struct invocation *invocation, const struct rpc_method *method)
{
    Op__Empty request = OP__EMPTY__INIT;
    struct arena arena = RPC_ARENA;
    const Op__KeyStatus *status =
        remote_call(invocation->client, method, &request.base, NULL, &arena);
    if (status != NULL && invocation_has(invocation, OPTION_JSON))
        json_print(json_from_message(&status->base));
    else if (status != NULL)
        print_status(status);
    fflush(stdout);

    const char *key_file = invocation->client->rpc.key_file;
    if (status != NULL && key_file != NULL && !holds_newest(key_file, status))
        report("warning: %s lacks the new key; copy %s from the NameNode's host", key_file,
               status->file);
    arena_free(&arena);
    return status != NULL;
}

static bool run_status(const struct invocation *invocation)
{
    return call_and_print(invocation, &method_key_status);
}

static bool run_rotate(const struct invocation *invocation)
{
    return call_and_print(invocation, &method_rotate_key);
}

static bool run_retire(const struct invocation *invocation)
{
    return call_and_print(invocation, &method_retire_keys);
}

const struct command command_key_status = {
    .name = "key status",
    .operands = "",
    .summary = "Show the cluster key's id, and which nodes may lack it",
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_status,
};

const struct command command_key_rotate = {
    .name = "key rotate",
    .operands = "",
    .summary = "Change the cluster's key, while it goes on serving",
    .details = "Nodes that are off get the new key when they next connect, and none is woken\n"
               "for it. The old key works until every node has the new one. Operators then need\n"
               "a new copy of the NameNode's file, unless they use that file itself.\n",
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_rotate,
};

const struct command command_key_retire = {
    .name = "key retire",
    .operands = "",
    .summary = "Stop every earlier key from working, at once",
    .details = "For a key that has leaked, after 'torpor key rotate'. A node that lacks the new\n"
               "key is shut out until you copy it there. Block tokens that earlier keys signed\n"
               "stop working too, so a client that never asks for others must open its files\n"
               "again.\n",
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_retire,
};
