#include "datanode/link.h"

#include <inttypes.h>

#include "common/array.h"
#include "common/ipc.h"
#include "common/lock.h"
#include "common/log.h"

#define LINK_USER "torpor-datanode"

enum {
    RETRY_FIRST_MS = 50,
    RETRY_MAX_MS = 1000,
    WELCOME_TIMEOUT_MS = 15 * 1000,
    COMMAND_ARENA_BYTES = 32 * 1024 * 1024,
    /* Room for the inventory of ten million replicas. */
    UNSENT_MAX_BYTES = 256 * 1024 * 1024,
};

static void connect_now(uv_timer_t *timer);

static void hang_up(struct link *link, const char *cause)
{
    if (channel_is_closing(link->channel))
        return;
    /* The channel would cut a long one short, and a refusal ends with the fix. */
    snprintf(link->cause, sizeof link->cause, "%s", cause);
    channel_close(link->channel, cause);
}

static void send_and_free(struct link *link, struct buffer *bytes)
{
    if (bytes->failed)
        hang_up(link, "out of memory");
    else if (channel_unsent_bytes(link->channel) > UNSENT_MAX_BYTES)
        hang_up(link, "it does not read our reports");
    else
        channel_send(link->channel, buffer_slice(bytes));
    buffer_free(bytes);
}

void link_send_hello(struct link *link, Cluster__Hello *hello)
{
    static const uint8_t client_id[IPC_CLIENT_ID_SIZE]; /* It ties no replies to calls here. */
    Cluster__Report report = CLUSTER__REPORT__INIT;
    report.kind_case = CLUSTER__REPORT__KIND_HELLO;
    report.hello = hello;

    struct buffer bytes = {0};
    ipc_append_greeting(&bytes, client_id, LINK_USER, IPC_PROTOCOL_CLUSTER);
    wire_append_frame(&bytes, &report.base);
    link->state = LINK_GREETED;
    link->last_seen = position_from_message(hello->last_seen);
    send_and_free(link, &bytes);
}

void link_send(struct link *link, const Cluster__Report *report)
{
    if (link->state == LINK_DOWN)
        return;
    wire_append_frame(&link->held, &report->base);
    if (link->state == LINK_WELCOMED)
        send_and_free(link, &link->held);
}

/* Commands */

static int accept_welcome(struct link *link, const Cluster__Welcome *welcome, struct error *err)
{
    if (strcmp(welcome->cluster_id, link->key->cluster_id) != 0) {
        return error_set(err, ERR_DENIED,
                         "it serves another cluster, %s; check datanode.namenode and the key file",
                         welcome->cluster_id);
    }
    struct position vouched = position_from_message(welcome->vouches_for);
    if (link->last_seen.known && !position_equals(&vouched, &link->last_seen)) {
        return error_set(err, ERR_DENIED,
                         "it does not vouch for transaction %" PRIu64 " of epoch %016" PRIx64
                         ", which this node has seen; start it on its newest metadata",
                         link->last_seen.transaction, link->last_seen.epoch);
    }
    if (welcome->heartbeat_ms == 0)
        return error_set(err, ERR_PROTOCOL, "its welcome has no heartbeat interval");

    log_info("joined the NameNode at %s", address_text(link->namenode).text);
    must_succeed(uv_timer_stop(&link->timer));
    link->state = LINK_WELCOMED;
    link->retry_delay_ms = RETRY_FIRST_MS;
    link->logged_cause[0] = '\0';
    send_and_free(link, &link->held);
    link->events->welcomed(link->owner, welcome);
    return 0;
}

static int dispatch(struct link *link, const Cluster__Command *command, struct error *err)
{
    if (command->kind_case == CLUSTER__COMMAND__KIND_REFUSAL)
        return error_set(err, ERR_DENIED, "it refuses this node: %s", command->refusal->reason);
    bool is_welcome = command->kind_case == CLUSTER__COMMAND__KIND_WELCOME;
    if (link->state != (is_welcome ? LINK_GREETED : LINK_WELCOMED))
        return error_set(err, ERR_PROTOCOL, "it is not a Torpor NameNode; check datanode.namenode");
    if (is_welcome)
        return accept_welcome(link, command->welcome, err);
    return link->events->command(link->owner, command, err);
}

static int take_command(struct link *link, struct slice *in, bool *taken, struct error *err)
{
    struct slice frame;
    int rv = wire_take_frame(in, CLUSTER_FRAME_MAX_BYTES, &frame, err);
    *taken = rv == 0;
    if (rv != 0)
        return rv == ERR_AGAIN ? 0 : rv;

    struct arena arena = {.limit_bytes = COMMAND_ARENA_BYTES};
    const Cluster__Command *command =
        wire_unpack(&cluster__command__descriptor, frame, &arena, err);
    rv = command != NULL ? dispatch(link, command, err) : error_code_of(err);
    arena_free(&arena);
    return rv;
}

static void on_received(void *owner, struct slice *in)
{
    struct link *link = owner;
    for (bool taken = true; taken && !channel_is_closing(link->channel);) {
        struct error err;
        if (take_command(link, in, &taken, &err) != 0)
            hang_up(link, err.message);
    }
}

/* Connecting */

static void on_connected(void *owner)
{
    struct link *link = owner;
    link->events->connected(link->owner);
}

static void on_refused(void *owner, const struct error *cause)
{
    struct error advice;
    error_format(
        &advice, cause->code,
        "%s, so it serves another cluster or the key has changed; check datanode.namenode, "
        "or copy " CLUSTER_KEY_NAME " from the NameNode's host again, and erase nothing",
        cause->message);
    hang_up(owner, cause->code == ERR_DENIED ? advice.message : cause->message);
}

static void log_once(struct link *link, const char *cause)
{
    if (strcmp(cause, link->logged_cause) == 0)
        return;
    snprintf(link->logged_cause, sizeof link->logged_cause, "%s", cause);
    log_warning("no link to the NameNode at %s, and will keep trying: %s",
                address_text(link->namenode).text, cause);
}

static void on_closed(void *owner, const char *reason)
{
    struct link *link = owner;
    bool was_welcomed = link->state == LINK_WELCOMED;
    link->state = LINK_DOWN;
    link->channel = NULL;
    buffer_free(&link->held);
    if (link->stopping)
        return;

    if (!link->is_suspended) {
        log_once(link, link->cause[0] != '\0' ? link->cause : reason);
        must_succeed(uv_timer_start(&link->timer, connect_now, link->retry_delay_ms, 0));
    }
    link->retry_delay_ms = MIN(2 * link->retry_delay_ms, RETRY_MAX_MS);
    if (was_welcomed)
        link->events->lost(link->owner);
}

static void give_up_waiting(uv_timer_t *timer)
{
    hang_up(timer->data, "it does not answer");
}

static void connect_now(uv_timer_t *timer)
{
    static const struct channel_events events = {
        .connected = on_connected,
        .received = on_received,
        .closed = on_closed,
        .refused = on_refused,
    };
    struct link *link = timer->data;
    link->cause[0] = '\0';
    link->channel = channel_connect(timer->loop, link->namenode, link->family, &events, link);
    channel_use_key(link->channel, link->key);
    must_succeed(uv_timer_start(timer, give_up_waiting, WELCOME_TIMEOUT_MS, 0));
}

void link_start(struct link *link, uv_loop_t *loop)
{
    link->retry_delay_ms = RETRY_FIRST_MS;
    must_succeed(uv_timer_init(loop, &link->timer));
    link->timer.data = link;
    must_succeed(uv_timer_start(&link->timer, connect_now, 0, 0));
}

void link_suspend(struct link *link)
{
    link->is_suspended = true;
    must_succeed(uv_timer_stop(&link->timer));
    if (link->channel != NULL)
        hang_up(link, "the machine has been suspended");
}

void link_resume(struct link *link)
{
    link->is_suspended = false;
    link->retry_delay_ms = RETRY_FIRST_MS;
    if (link->channel == NULL) /* Or else it does once the old one has closed. */
        must_succeed(uv_timer_start(&link->timer, connect_now, 0, 0));
}

void link_stop(struct link *link)
{
    link->stopping = true;
    if (link->channel != NULL)
        hang_up(link, "the node is stopping");
    uv_close((uv_handle_t *)&link->timer, NULL);
}
