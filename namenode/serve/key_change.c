#include "namenode/serve/key_change.h"

#include <inttypes.h>

#include "common/key_message.h"
#include "namenode/serve/link.h"

/* For a node that could not keep the key. */
#define RESEND_INTERVAL_MS MINUTE_MS

static struct cluster_key *key_of(const struct key_change *change)
{
    return &change->server->keyring.key;
}

static const struct cluster *cluster_of(const struct key_change *change)
{
    return &change->server->state.cluster;
}

static bool is_saved(const struct key_change *change)
{
    return change->saved_revision == key_of(change)->revision;
}

void key_change_init(struct key_change *change, struct server *server)
{
    *change = (struct key_change){server, .saved_revision = server->keyring.key.revision};
}

void key_change_free(struct key_change *change)
{
    ARRAY_EACH (receipt, &change->receipts)
        free(receipt->failure);
    ARRAY_FREE(&change->receipts);
}

/* Nodes */

static struct key_receipt receipt_of(const struct key_change *change, uint32_t node)
{
    return node < change->receipts.count ? change->receipts.items[node] : (struct key_receipt){0};
}

static bool has_newest(const struct key_change *change, uint32_t node)
{
    return receipt_of(change, node).kept_id == cluster_key_newest(key_of(change))->id;
}

const char *key_change_hindrance(const struct key_change *change, uint32_t node)
{
    if (has_newest(change, node) || cluster_node(cluster_of(change), node)->duty == DUTY_REMOVED)
        return NULL;
    if (link_of_node(change->server, node) == NULL)
        return "it is not connected";
    const char *failure = receipt_of(change, node).failure;
    return failure != NULL ? failure : "it has not answered";
}

static void send_key(struct key_change *change, uint32_t node)
{
    if (!is_saved(change) || link_of_node(change->server, node) == NULL)
        return;
    struct key_message message;
    key_message_fill(&message, key_of(change));
    Cluster__Command command = CLUSTER__COMMAND__INIT;
    command.kind_case = CLUSTER__COMMAND__KIND_KEY;
    command.key = &message.key;
    link_send(change->server, node, &command);
    change->receipts.items[node].is_awaited = true;
    change->receipts.items[node].sent_ms = cluster_of(change)->now_ms;
}

static void send_key_to_all(struct key_change *change)
{
    for (uint32_t node = 0; node < change->receipts.count; node++)
        send_key(change, node);
}

void key_change_greet(struct key_change *change, uint32_t node)
{
    while (change->receipts.count <= node)
        ARRAY_PUSH(&change->receipts, (struct key_receipt){0});
    /* It may have been set up afresh, with an earlier key than it once confirmed. */
    struct key_receipt *receipt = &change->receipts.items[node];
    if (receipt->kept_id != channel_secret_id(link_of_node(change->server, node)->channel))
        receipt->kept_id = 0;
    send_key(change, node);
}

void key_change_confirmed(struct key_change *change, uint32_t node, const Cluster__KeyKept *kept)
{
    struct key_receipt *receipt = &change->receipts.items[node];
    free(receipt->failure);
    receipt->failure = kept->failure != NULL ? must_strdup(kept->failure) : NULL;
    if (kept->failure == NULL)
        receipt->kept_id = kept->newest_id;
    if (kept->revision == key_of(change)->revision)
        receipt->is_awaited = false;
}

/* Steps */

int key_change_check_saved(const struct key_change *change, struct error *err)
{
    if (is_saved(change))
        return 0;
    if (change->failure.code == 0)
        return error_set(err, ERR_AGAIN, "the key is being saved");
    return error_set(err, ERR_IO, "%s", change->failure.message);
}

int key_change_begin(struct key_change *change, struct error *err)
{
    struct cluster_key *key = key_of(change);
    if (key_change_check_saved(change, err) != 0)
        return error_code_of(err);
    if (cluster_key_is_changing(key)) {
        send_key_to_all(change);
        return 0;
    }
    int rv = cluster_key_begin_change(key, err);
    if (rv == 0)
        log_info("changing the cluster's key from %016" PRIx64 " to %016" PRIx64, key->secret.id,
                 key->next.id);
    return rv;
}

int key_change_force(struct key_change *change, struct error *err)
{
    if (key_change_check_saved(change, err) != 0)
        return error_code_of(err);
    struct cluster_key *key = key_of(change);
    cluster_key_keep_only_newest(key);
    log_warning("every key before %016" PRIx64 " is retired on command, with its block tokens",
                key->secret.id);
    for (uint32_t node = 0; node < change->receipts.count; node++) {
        struct connection *link = link_of_node(change->server, node);
        if (link != NULL && connection_key_is_retired(link) && !has_newest(change, node))
            connection_close(link, "its key was retired");
    }
    return 0;
}

/* Metadata that is in doubt may not know every node. */
static bool may_finish(const struct key_change *change)
{
    const struct cluster *cluster = cluster_of(change);
    if (!cluster_key_is_changing(key_of(change)) || !is_saved(change) ||
        cluster_is_in_doubt(cluster))
        return false;
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++) {
        if (key_change_hindrance(change, node) != NULL)
            return false;
    }
    return true;
}

static void finish(struct key_change *change)
{
    struct server *server = change->server;
    struct cluster_key *key = key_of(change);
    log_info("every node has the key %016" PRIx64 ", so %016" PRIx64 " is retired", key->next.id,
             key->secret.id);
    cluster_key_finish_change(key, server->state.fs.wall_ms,
                              server->keyring.token_life_ms + KEYRING_COPY_WAIT_MS);
}

bool key_change_is_at_rest(const struct key_change *change)
{
    for (uint32_t node = 0; node < change->receipts.count; node++) {
        if (change->receipts.items[node].is_awaited && link_of_node(change->server, node) != NULL)
            return false;
    }
    return is_saved(change) && !may_finish(change);
}

/* Saving */

static void save_work(uv_work_t *work) /* Pool thread. */
{
    struct key_change *change = CONTAINER_OF(work, struct key_change, work);
    if (cluster_key_write(change->server->keyring.path, &change->attempted, &change->outcome) == 0)
        change->outcome.code = 0;
    else
        error_prefix(&change->outcome,
                     "the NameNode cannot save its changed key, and keeps trying");
}

static void save_done(uv_work_t *work, int status)
{
    struct key_change *change = CONTAINER_OF(work, struct key_change, work);
    change->is_saving = false;
    if (status != 0 || change->server->stopping)
        return;
    server_update_time(change->server);
    if (change->outcome.code != 0 && change->failure.code == 0)
        log_error("%s", change->outcome.message);
    change->failure = change->outcome;
    if (change->failure.code == 0) {
        change->saved_revision = change->attempted.revision;
        send_key_to_all(change);
    }
}

void key_change_tick(struct key_change *change)
{
    for (uint32_t node = 0; node < change->receipts.count; node++) {
        const struct key_receipt *receipt = &change->receipts.items[node];
        if (receipt->failure != NULL &&
            cluster_of(change)->now_ms - receipt->sent_ms >= RESEND_INTERVAL_MS)
            send_key(change, node);
    }
    if (may_finish(change))
        finish(change);
    if (is_saved(change) || change->is_saving)
        return;
    change->attempted = *key_of(change);
    change->is_saving =
        uv_queue_work(&change->server->loop, &change->work, save_work, save_done) == 0;
}
