/* The operator's calls about the cluster's key. */
#include <inttypes.h>

#include "namenode/blocks/nodes.h"
#include "namenode/serve/key_change.h"
#include "namenode/serve/operator/operator.h"

/* How long a reply waits for the nodes that are connected to confirm. */
#define CONFIRM_PATIENCE_MS (5 * SECOND_MS)

static void list_unconfirmed(struct call *call, Op__KeyStatus *status)
{
    const struct cluster *cluster = &call->state->cluster;
    const uint32_t *nodes = operator_nodes_by_name(call);
    size_t count = nodes_count_present(cluster);
    status->unconfirmed = call_array(call, count, sizeof *status->unconfirmed);
    for (size_t i = 0; i < count; i++) {
        const char *hindrance = key_change_hindrance(call->key_change, nodes[i]);
        if (hindrance == NULL)
            continue;
        Op__KeyLaggard *laggard = call_new(call, &op__key_laggard__descriptor);
        laggard->name = cluster_datanode(cluster, nodes[i])->name;
        laggard->reason = (char *)hindrance;
        status->unconfirmed[status->n_unconfirmed++] = laggard;
    }
}

int operator_key_status(struct call *call, struct error *err)
{
    (void)err;
    const struct cluster_key *key = &call->keyring->key;
    Op__KeyStatus *status = call_reply(call, &op__key_status__descriptor);
    status->id = call_format(call, "%016" PRIx64, cluster_key_newest(key)->id);
    if (cluster_key_is_changing(key))
        status->old_id = call_format(call, "%016" PRIx64, key->secret.id);
    status->file = call->keyring->path;
    for (size_t i = 0; i < key->former_count; i++)
        status->old_tokens_until_ms = MAX(status->old_tokens_until_ms, key->formers[i].until_ms);
    status->has_old_tokens_until_ms = status->old_tokens_until_ms > call->state->fs.wall_ms;
    if (key->revision > 0) /* Or else no node could have joined without it. */
        list_unconfirmed(call, status);
    return 0;
}

static int step_and_wait(struct call *call, int (*step)(struct key_change *, struct error *),
                         struct error *err)
{
    if (*call->memo == 0 && step(call->key_change, err) != 0)
        return error_code_of(err);
    *call->memo = 1;
    if (key_change_check_saved(call->key_change, err) != 0)
        return error_code_of(err);
    if (!key_change_is_at_rest(call->key_change) && call->waited_ms < CONFIRM_PATIENCE_MS)
        return ERR_AGAIN;
    return operator_key_status(call, err);
}

int operator_rotate_key(struct call *call, struct error *err)
{
    return step_and_wait(call, key_change_begin, err);
}

int operator_retire_keys(struct call *call, struct error *err)
{
    const struct cluster_key *key = &call->keyring->key;
    if (*call->memo == 0 && !cluster_key_is_changing(key) && key->former_count == 0) {
        return error_set(err, ERR_INVALID,
                         "there is no earlier key to retire; to replace the one in use, first run "
                         "`torpor key rotate`");
    }
    return step_and_wait(call, key_change_force, err);
}
