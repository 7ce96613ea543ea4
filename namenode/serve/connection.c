#include "namenode/serve/connection.h"

#include <stdio.h>

#include "namenode/serve/admission.h"
#include "namenode/serve/dispatch.h"
#include "namenode/serve/link.h"

enum {
    CALL_MAX_BYTES = 1024 * 1024,
    UNANSWERED_MAX = 1024,
    UNREAD_MAX_BYTES = 1024 * 1024,
};

static bool is_swamped(const struct connection *connection)
{
    return connection->stage == CONNECTION_CALLS &&
           (connection->references > UNANSWERED_MAX ||
            channel_unsent_bytes(connection->channel) > UNREAD_MAX_BYTES);
}

void connection_retain(struct connection *connection)
{
    connection->references++;
    admission_note_waiting(connection);
}

void connection_release(struct connection *connection)
{
    if (--connection->references == 0) {
        greeting_free(&connection->greeting);
        free(connection->client);
        free(connection);
    } else {
        admission_note_waiting(connection);
    }
}

void connection_resume_all(struct server *server)
{
    LIST_EACH (link, &server->paused_connections) {
        struct connection *connection = CONTAINER_OF(link, struct connection, link);
        if (is_swamped(connection))
            continue;
        list_remove(link);
        list_append(&server->connections, link);
        channel_pause(connection->channel, false);
    }
}

void connection_send(struct connection *connection, struct slice bytes)
{
    if (connection->channel != NULL)
        channel_send(connection->channel, bytes);
}

void connection_close(struct connection *connection, const char *reason)
{
    roster_leave(&connection->guest);
    if (connection->channel != NULL)
        channel_close(connection->channel, reason);
}

void connection_send_failure(struct connection *connection, const struct ipc_call_id *id,
                             const struct error *err)
{
    struct buffer frame = {0};
    ipc_append_failure(&frame, id, err);
    if (frame.failed)
        out_of_memory();
    connection_send(connection, buffer_slice(&frame));
    buffer_free(&frame);
    if (err->code == ERR_PROTOCOL)
        connection_close(connection, err->message);
}

bool connection_key_is_retired(const struct connection *connection)
{
    uint64_t id = channel_secret_id(connection->channel);
    return id != 0 && cluster_key_find(&connection->server->keyring.key, id) == NULL;
}

void connection_log_refusal(struct connection *connection, const char *what, const char *cause)
{
    char line[96];
    snprintf(line, sizeof line, "refused %s from", what);
    refusal_log_add(&connection->server->refusals, line, &connection->identity.peer, cause);
}

void connection_audit(struct connection *connection, const char *action, enum proof offered,
                      const struct error *failure)
{
    struct server *server = connection->server;
    struct identity claimed = connection->identity;
    claimed.proof = offered;
    struct audit_event event = {
        .identity = &claimed,
        .action = action,
        .failure = failure,
        .wall_ms = server->state.fs.wall_ms,
    };
    audit_note(&server->audit, &event);
}

static int find_password(void *context, struct slice identifier, struct buffer *password,
                         struct error *err)
{
    struct connection *connection = context;
    return identity_find_password(&connection->server->door, identifier, &connection->identity,
                                  password, err);
}

/* As the name of whoever acts for the user, the HTTP server gives its caller's address, a space and
 * the id of the caller's token. */
static int take_origin(char *origin, struct identity *identity, struct error *err)
{
    char *space = strchr(origin, ' ');
    if (space != NULL) {
        *space = '\0';
        identity->token_id = strtoull(space + 1, NULL, 10);
    }
    return address_parse(origin, 0, &identity->peer, err);
}

static int take_name(struct connection *connection, struct error *err)
{
    struct greeting *greeting = &connection->greeting;
    struct identity *identity = &connection->identity;
    memcpy(identity->user, greeting->user, sizeof identity->user);
    if (channel_secret_id(connection->channel) != 0)
        identity->proof = PROOF_KEY;
    if (identity->proof == PROOF_GATEWAY)
        return take_origin(greeting->real_user, identity, err);
    return 0;
}

static int take_greeting(struct connection *connection, struct slice *in, struct error *err)
{
    struct server *server = connection->server;
    struct greeting *greeting = &connection->greeting;
    buffer_clear(&server->output);
    int rv = greeting_take(greeting, in, &server->request_arena, &server->output, err);
    if (server->output.failed)
        out_of_memory();
    if (server->output.size > 0)
        connection_send(connection, buffer_slice(&server->output));
    if (rv == ERR_UNAUTHENTICATED) {
        connection->identity.peer = channel_peer(connection->channel); /* Not one that it claims. */
        connection_audit(connection, "login", PROOF_TOKEN, err);
    }
    if (rv == 0 && greeting->stage == GREETING_DONE && !greeting->has_logged_in)
        rv = take_name(connection, err);
    if (rv == 0 && greeting->stage == GREETING_DONE) {
        bool is_link = strcmp(greeting->protocol, IPC_PROTOCOL_CLUSTER) == 0;
        connection->stage = is_link ? CONNECTION_LINK : CONNECTION_CALLS;
        if (is_link && connection->identity.proof != PROOF_KEY)
            link_turn_away(connection);
    }
    return rv;
}

/* Takes one unit of input. */
static int take_next(struct connection *connection, struct slice *in, struct error *err)
{
    arena_reset(&connection->server->request_arena);
    if (connection->stage == CONNECTION_GREETING)
        return take_greeting(connection, in, err);

    bool is_link = connection->stage == CONNECTION_LINK;
    struct slice frame;
    int rv = wire_take_frame(in, is_link ? CLUSTER_FRAME_MAX_BYTES : CALL_MAX_BYTES, &frame, err);
    if (rv != 0)
        return rv;
    rv = is_link ? link_receive(connection, frame, err) : dispatch_frame(connection, frame, err);
    admission_note_frame(connection);
    return rv;
}

static void on_received(void *owner, struct slice *in)
{
    struct connection *connection = owner;
    server_update_time(connection->server);
    struct error err;
    int rv = 0;
    while (rv == 0 && connection_is_open(connection) && !is_swamped(connection))
        rv = take_next(connection, in, &err);

    admission_note_input(connection, rv == ERR_AGAIN && in->size > 0);
    if (is_swamped(connection)) {
        channel_pause(connection->channel, true);
        list_remove(&connection->link);
        list_append(&connection->server->paused_connections, &connection->link);
    }
    if (rv == 0 || rv == ERR_AGAIN)
        return;
    struct address peer = channel_peer(connection->channel);
    refusal_log_add(&connection->server->bad_input, "dropped", &peer, err.message);
    if (connection->stage != CONNECTION_LINK)
        connection_send_failure(connection, &(struct ipc_call_id){.number = -1}, &err);
    connection_close(connection, err.message);
}

bool connection_serve(struct ticket *ticket)
{
    struct connection *connection = CONTAINER_OF(ticket, struct connection, ticket);
    channel_decrypt(connection->channel);
    return channel_is_mid_handshake(connection->channel);
}

/* An operator's calls wait no more than any client's. */
static void on_encrypted(void *owner)
{
    struct connection *connection = owner;
    struct channel *channel = connection->channel;
    bool is_newcomer = channel_secret_id(channel) == 0 && !channel_is_mid_handshake(channel);
    if (connection->node != NO_NODE)
        link_note_input(connection);
    if (connection->stage == CONNECTION_CALLS)
        channel_decrypt(channel);
    else
        turnstile_enter(&connection->server->turnstile, &connection->ticket, is_newcomer);
}

static void on_closed(void *owner, const char *reason)
{
    struct connection *connection = owner;
    server_update_time(connection->server);
    connection->channel = NULL;
    roster_leave(&connection->guest);
    turnstile_leave(&connection->server->turnstile, &connection->ticket);
    list_remove(&connection->link);
    link_closed(connection, reason);
    dispatch_drop_held(connection);
    connection_release(connection);
}

static void on_weighed(void *owner, size_t held_bytes)
{
    struct connection *connection = owner;
    roster_weigh(&connection->guest, held_bytes);
}

static void on_refused(void *owner, const struct error *cause)
{
    struct connection *connection = owner;
    struct server *server = connection->server;
    server_update_time(server);
    connection_log_refusal(connection, "a DataNode or an operator", cause->message);
    connection_audit(connection, "handshake", PROOF_KEY, cause);
    error_format(&server->key_refusal, cause->code,
                 "a DataNode or an operator at %s was refused: %s", connection->identity.peer.host,
                 cause->message);
    server->key_refused_ms = server->state.cluster.now_ms;
}

static const struct channel_events events = {
    .received = on_received,
    .weighed = on_weighed,
    .closed = on_closed,
    .refused = on_refused,
    .encrypted = on_encrypted,
};

static struct connection *connection_new(struct server *server)
{
    struct connection *connection = must_calloc(1, sizeof *connection);
    connection->server = server;
    connection->greeting.passwords = (struct sasl_passwords){find_password, connection};
    connection->node = NO_NODE;
    connection->references = 1; /* The channel's. */
    ticket_init(&connection->ticket);
    list_append(&server->connections, &connection->link);
    return connection;
}

struct connection *connection_accept(struct server *server, int fd)
{
    struct connection *connection = connection_new(server);
    connection->channel = channel_accept(&server->loop, fd, &events, connection);
    connection->identity.peer = channel_peer(connection->channel);
    channel_use_key(connection->channel, &server->keyring.key);
    return connection;
}

void connection_adopt(struct server *server, int fd)
{
    struct connection *connection = connection_new(server);
    connection->identity.proof = PROOF_GATEWAY;
    connection->channel = channel_adopt(&server->loop, fd, &events, connection);
}

void connection_close_all(struct server *server)
{
    struct list *lists[] = {&server->connections, &server->paused_connections};
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        LIST_EACH (link, lists[i])
            connection_close(CONTAINER_OF(link, struct connection, link),
                             "the NameNode is stopping");
    }
}
