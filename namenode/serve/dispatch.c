#include "namenode/serve/dispatch.h"

#include "namenode/blocks/history.h"
#include "namenode/fs/answers.h"
#include "namenode/fs/leases.h"
#include "namenode/fs/wake_budget.h"
#include "namenode/serve/call.h"
#include "proto/hdfs_namenode.pb-c.h"
#include "proto/hdfs_types.pb-c.h"

struct service {
    const char *protocol;
    const struct method *methods;
    enum {
        FOR_ANYBODY, /* Each method checks what it touches. */
        FOR_KEY_HOLDERS,
        FOR_GATEWAY, /* The NameNode's own HTTP server, for a caller whom it has admitted. */
    } audience;
};

/* A call whose headers have been read. */
struct pending_call {
    struct connection *connection;
    struct ipc_call_id id;
    const struct service *service;
    const struct method *method;
    uint64_t arrived_ms;
    uint64_t memo;
    struct wake_tab wakes;
    struct slice request;
};

struct held_call {
    struct list link;
    struct pending_call pending;
    uint8_t request[];
};

struct queued_reply {
    struct commit_waiter waiter;
    struct connection *connection;
    struct ipc_call_id id;
    size_t size;
    uint8_t frame[];
};

static const struct service services[] = {
    {IPC_PROTOCOL_HDFS, hdfs_read_methods, FOR_ANYBODY},
    {IPC_PROTOCOL_HDFS, hdfs_write_methods, FOR_ANYBODY},
    {IPC_PROTOCOL_HDFS, hdfs_recover_methods, FOR_ANYBODY},
    {IPC_PROTOCOL_HDFS, hdfs_change_methods, FOR_ANYBODY},
    {IPC_PROTOCOL_HDFS, hdfs_edit_methods, FOR_ANYBODY},
    {IPC_PROTOCOL_HDFS, hdfs_attribute_methods, FOR_ANYBODY},
    {IPC_PROTOCOL_HDFS, hdfs_cluster_methods, FOR_ANYBODY},
    {IPC_PROTOCOL_GATEWAY, gateway_methods, FOR_ANYBODY},
    {IPC_PROTOCOL_GATEWAY, viewer_methods, FOR_GATEWAY},
    {IPC_PROTOCOL_OPERATOR, viewer_methods, FOR_KEY_HOLDERS},
    {IPC_PROTOCOL_OPERATOR, operator_methods, FOR_ANYBODY},
    {IPC_PROTOCOL_OPERATOR, operator_key_methods, FOR_KEY_HOLDERS},
};

static const struct method *find_method(const Ipc__MethodHeader *header,
                                        const struct service **service)
{
    for (size_t i = 0; i < COUNT_OF(services); i++) {
        if (strcmp(services[i].protocol, header->protocol) != 0)
            continue;
        for (const struct method *method = services[i].methods; method->name != NULL; method++) {
            if (strcmp(method->name, header->method) == 0) {
                *service = &services[i];
                return method;
            }
        }
    }
    return NULL;
}

/* Replying */

static void release_reply(struct commit_waiter *waiter, const struct error *failure)
{
    struct queued_reply *queued = CONTAINER_OF(waiter, struct queued_reply, waiter);
    if (failure != NULL)
        connection_send_failure(queued->connection, &queued->id, failure);
    else
        connection_send(queued->connection, (struct slice){queued->frame, queued->size});
    connection_release(queued->connection);
    free(queued);
}

/* Even a change that did nothing, or failed, may owe that to another that is not yet synced. */
static void send_reply(const struct pending_call *pending, struct slice frame)
{
    struct commit *commit = &pending->connection->server->commit;
    if (pending->method->effect == METHOD_READS || !commit_must_wait(commit)) {
        connection_send(pending->connection, frame);
        return;
    }
    struct queued_reply *queued = must_calloc(1, sizeof *queued + frame.size);
    queued->waiter.release = release_reply;
    queued->connection = pending->connection;
    queued->id = pending->id;
    queued->size = frame.size;
    memcpy(queued->frame, frame.data, frame.size);
    connection_retain(pending->connection);
    commit_wait(commit, &queued->waiter);
}

/* Running */

static int run_method(const struct pending_call *pending, struct call *call, struct error *err)
{
    struct server *server = pending->connection->server;
    if (pending->method->effect != METHOD_READS && server->commit.failure.code != 0) {
        *err = server->commit.failure;
        return error_code_of(err);
    }
    bool changes =
        pending->method->effect == METHOD_CHANGES || pending->method->effect == METHOD_CHANGES_ONCE;
    if (changes && history_check_writable(&server->state.cluster, err) != 0)
        return error_code_of(err);
    struct slice bytes = pending->request;
    call->request =
        wire_unpack_delimited(pending->method->request_type, &bytes, &server->request_arena, err);
    if (call->request == NULL)
        return error_set(err, ERR_INVALID, "the request to %s is malformed", pending->method->name);
    int rv = pending->method->run(call, err);
    if (call->reply == NULL)
        (void)call_reply(call, &hdfs__empty__descriptor);
    return rv;
}

static int run_once(const struct pending_call *pending, struct call *call, struct error *err)
{
    struct fs *fs = &call->state->fs;
    struct slice earlier;
    if (answers_find(fs, &pending->id, call->user, &earlier)) {
        /* A message keeps the fields that it does not know, and so can carry any other. */
        call->reply = wire_unpack(&hdfs__empty__descriptor, earlier, call->arena, err);
        return call->reply != NULL ? 0 : error_code_of(err);
    }
    int rv = run_method(pending, call, err);
    if (rv == 0)
        answers_add(fs, &pending->id, call->user, call->reply);
    return rv;
}

static int run_within_wake_limit(struct pending_call *pending, struct call *call, struct error *err)
{
    struct server *server = pending->connection->server;
    pending->wakes.is_exempt = call->identity->proof == PROOF_KEY;
    wake_tab_open(&pending->wakes, &server->state.fs, call->user);
    int rv = pending->method->effect == METHOD_CHANGES_ONCE ? run_once(pending, call, err)
                                                            : run_method(pending, call, err);
    rv = wake_tab_close(&pending->wakes, rv, err);
    if (rv != 0 && pending->wakes.is_refused)
        refusal_log_add(&server->wake_refusals, "refused a call from", &call->identity->peer,
                        err->message);
    return rv;
}

/* A writer's steps add nothing to its create or append. */
static bool is_worth_auditing(const struct method *method, const void *request)
{
    static const char *const steps[] = {
        "addBlock",
        "abandonBlock",
        "fsync",
        "complete",
        "updateBlockForPipeline",
        "updatePipeline",
        "getAdditionalDatanode",
        "isFileClosed",
    };
    if (method->request_type == &hdfs__safe_mode_request__descriptor) {
        const Hdfs__SafeModeRequest *order = request;
        return order != NULL && order->action != HDFS__SAFE_MODE_REQUEST__ACTION__GET;
    }
    if (method->effect == METHOD_READS)
        return false;
    for (size_t i = 0; i < COUNT_OF(steps); i++) {
        if (strcmp(method->name, steps[i]) == 0)
            return false;
    }
    return true;
}

static void note_for_audit(const struct pending_call *pending, const struct call *call,
                           const struct error *failure)
{
    struct server *server = pending->connection->server;
    struct audit_event event = {
        .identity = call->identity,
        .action = pending->method->name,
        .request = call->request,
        .failure = failure,
        .wall_ms = server->state.fs.wall_ms,
        .made_id = call->made_id,
        .is_over_limit = failure != NULL && pending->wakes.is_refused,
    };
    if (is_worth_auditing(pending->method, call->request) || audit_is_refusal(&event))
        audit_note(&server->audit, &event);
}

/* Some clients send nothing while a call is held, so their leases are renewed for them. */
static void look_after_lease(struct connection *connection, const char *client, bool held)
{
    if (client != NULL && connection->client == NULL)
        connection->client = must_strdup(client);
    if (held && connection->client != NULL)
        leases_renew(&connection->server->state.fs, connection->client);
}

/* Returns whether the call was answered. */
static bool try_call(struct pending_call *pending)
{
    struct server *server = pending->connection->server;
    const char *warnings[SERVER_WARNINGS_MAX + 1];
    server_list_warnings(server, warnings);
    uint64_t waited_ms = server->state.cluster.now_ms - pending->arrived_ms;
    struct call call = {
        .state = &server->state,
        .tuning = &server->tuning,
        .preview = &server->planning.preview,
        .backups = &server->backups,
        .keyring = &server->keyring,
        .key_change = &server->key_change,
        .door = &server->door,
        .identity = &pending->connection->identity,
        .user = pending->connection->identity.user,
        .is_operator = pending->service->audience == FOR_KEY_HOLDERS,
        .waited_ms = waited_ms,
        /* Java's client, which alone counts its tries, fails after two minutes of silence. */
        .is_impatient = pending->id.retry_count >= 0 && waited_ms >= server->hold_ms,
        .memo = &pending->memo,
        .edge_warnings = warnings,
        .arena = &server->reply_arena,
    };

    struct error err;
    int rv = identity_check(call.door, call.identity, &err);
    if (rv == 0)
        rv = run_within_wake_limit(pending, &call, &err);
    if (rv != ERR_AGAIN)
        note_for_audit(pending, &call, rv != 0 ? &err : NULL);
    look_after_lease(pending->connection, call.client, rv == ERR_AGAIN);
    buffer_clear(&server->output);
    if (rv == 0)
        ipc_append_reply(&server->output, &pending->id, call.reply);
    else if (rv != ERR_AGAIN)
        ipc_append_failure(&server->output, &pending->id, &err);
    arena_reset(&server->reply_arena);
    if (server->output.failed)
        out_of_memory();

    if (rv != ERR_AGAIN)
        send_reply(pending, buffer_slice(&server->output));
    return rv != ERR_AGAIN;
}

/* Holding */

static void hold(const struct pending_call *pending)
{
    struct connection *connection = pending->connection;
    struct error err;
    if (hold_room_take(&connection->server->hold_room, connection->identity.user,
                       pending->request.size, &err) != 0) {
        refusal_log_add(&connection->server->expulsions, "refused a call from",
                        &connection->identity.peer, err.message);
        connection_send_failure(connection, &pending->id, &err);
        return;
    }
    struct held_call *held = must_calloc(1, sizeof *held + pending->request.size);
    held->pending = *pending;
    held->pending.request.data =
        memcpy(held->request, pending->request.data, pending->request.size);
    connection_retain(connection);
    list_append(&connection->server->held_calls, &held->link);
}

static void let_go(struct held_call *held)
{
    struct connection *connection = held->pending.connection;
    hold_room_give_back(&connection->server->hold_room, connection->identity.user,
                        held->pending.request.size);
    list_remove(&held->link);
    connection_release(connection);
    free(held);
}

void dispatch_retry_held(struct server *server)
{
    LIST_EACH (link, &server->held_calls) {
        struct held_call *held = CONTAINER_OF(link, struct held_call, link);
        arena_reset(&server->request_arena);
        if (try_call(&held->pending))
            let_go(held);
    }
}

void dispatch_drop_held(struct connection *connection)
{
    if (connection->references == 1)
        return; /* It has none, which spares a search for each of a crowd that leaves. */
    LIST_EACH (link, &connection->server->held_calls) {
        struct held_call *held = CONTAINER_OF(link, struct held_call, link);
        if (held->pending.connection == connection)
            let_go(held);
    }
}

/* Only when a call arrives, since the key may be retired while it is held. */
static int check_audience(const struct pending_call *pending, struct error *err)
{
    struct connection *connection = pending->connection;
    if (pending->service->audience == FOR_GATEWAY && connection->identity.proof != PROOF_GATEWAY)
        return error_set(err, ERR_DENIED, "only the NameNode's own HTTP server may ask that");
    if (pending->service->audience != FOR_KEY_HOLDERS || connection->identity.proof == PROOF_KEY)
        return 0;
    error_format(err, ERR_DENIED,
                 "this needs the cluster's key; name its file with TORPOR_KEY_FILE or --key-file");
    connection_log_refusal(connection, pending->method->name, "it needs the cluster's key");
    connection_audit(connection, pending->method->name, connection->identity.proof, err);
    return error_code_of(err);
}

int dispatch_frame(struct connection *connection, struct slice frame, struct error *err)
{
    struct server *server = connection->server;
    struct pending_call pending = {
        .connection = connection,
        .arrived_ms = server->state.cluster.now_ms,
    };
    int rv = ipc_take_call_id(&frame, &server->request_arena, &pending.id, err);
    if (rv != 0 || pending.id.number == IPC_CALL_PING)
        return rv;
    if (connection_key_is_retired(connection)) { /* The client reads its key file again. */
        connection_close(connection, "its key was retired");
        return 0;
    }
    const Ipc__MethodHeader *header =
        wire_unpack_delimited(&ipc__method_header__descriptor, &frame, &server->request_arena, err);
    if (header == NULL)
        return error_code_of(err);

    pending.request = frame;
    pending.method = find_method(header, &pending.service);
    if (pending.method == NULL) {
        error_format(err, ERR_NO_METHOD, "Torpor does not support %.100s of %.200s", header->method,
                     header->protocol);
        connection_send_failure(connection, &pending.id, err);
    } else if (check_audience(&pending, err) != 0) {
        connection_send_failure(connection, &pending.id, err);
    } else if (!try_call(&pending)) {
        hold(&pending);
    }
    return 0;
}
