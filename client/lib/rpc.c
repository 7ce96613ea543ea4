/* A call takes an idle connection or makes one, sends, awaits its reply and gives it back.
 *
 * A NameNode that has never answered fails the call at once, since its address may be wrong. One
 * that goes away is probably restarting, so the call keeps trying within the timeout, unless it
 * may have arrived and is not safe to repeat. */
#include "client/lib/rpc.h"

#include <sys/param.h>

#include "client/lib/backoff.h"
#include "client/lib/failure.h"
#include "client/lib/login.h"
#include "client/lib/secure.h"
#include "common/clock.h"
#include "common/units.h"
#include "proto/hdfs_namenode.pb-c.h"

enum {
    REPLY_MAX_BYTES = 64 * 1024 * 1024,
    /* A call that is held for longer than this is taken to be waiting for nodes. */
    PROMPT_ANSWER_MS = 1000,
    PING_INTERVAL_MS = 15 * 1000,
    /* A server that stays up, and hangs up on a call this often in a row, objects to it. */
    MAX_HANG_UPS = 4,
    DETAIL_NO_SUCH_PROTOCOL = 3,
};

enum outcome {
    ANSWERED, /* With a reply or a refusal. */
    NOT_SENT,
    UNANSWERED,
};

struct call {
    struct rpc *rpc;
    const struct rpc_method *method;
    const ProtobufCMessage *request;
    struct arena *arena;
    struct ipc_call_id id;
    struct socket socket;
    const struct token *token; /* To log in with, or NULL. */
    void *reply;
    unsigned hang_ups; /* In a row. */
    bool is_in_step;   /* The connection can carry another call. */
};

static bool may_wake(const struct call *call)
{
    return call->method->kind == RPC_MAY_WAKE || call->method->kind == RPC_ONCE_MAY_WAKE;
}

static bool is_once(const struct call *call)
{
    return call->method->kind == RPC_ONCE || call->method->kind == RPC_ONCE_MAY_WAKE;
}

static uint64_t answer_limit_ms(const struct call *call)
{
    const struct time_limits *limits = &call->rpc->limits;
    if (may_wake(call))
        return limits->wake_ms;
    return (uint64_t)(call->method->kind == RPC_BRIEF ? limits->connect_ms : limits->answer_ms);
}

/* What needs no answer is left in `bytes`, to go with the call. */
static int greet_server(struct call *call, struct buffer *bytes, struct error *err)
{
    bool needs_name = true;
    if (call->token == NULL)
        ipc_append_preamble(bytes, false);
    else if (login_with_token(&call->socket, call->token, &needs_name, err) != 0)
        return error_code_of(err);
    ipc_append_context(bytes, call->rpc->client_id, needs_name ? call->rpc->user : NULL, NULL,
                       call->method->protocol);
    return 0;
}

static int send_call(struct call *call, bool greet, struct error *err)
{
    const struct rpc_method *method = call->method;
    struct buffer bytes = {0};
    call->socket.timeout_ms = call->rpc->limits.answer_ms;
    int rv = greet ? greet_server(call, &bytes, err) : 0;
    ipc_append_call(&bytes, &call->id, method->protocol, method->name, call->request);
    if (rv == 0)
        rv = socket_send(&call->socket, &bytes, err);
    buffer_free(&bytes);
    return rv;
}

static int send_ping(struct call *call, struct error *err)
{
    Ipc__CallHeader header = IPC__CALL_HEADER__INIT;
    header.call_id = IPC_CALL_PING;
    header.client_id = (ProtobufCBinaryData){sizeof call->id.client, call->id.client};

    struct buffer bytes = {0};
    size_t start = wire_begin_frame(&bytes);
    wire_append_delimited(&bytes, &header.base);
    wire_end_frame(&bytes, start);
    int rv = socket_send(&call->socket, &bytes, err);
    buffer_free(&bytes);
    return rv;
}

static int receive_within(struct call *call, uint64_t wait_ms, struct slice *frame,
                          struct error *err)
{
    call->socket.timeout_ms = (int)wait_ms;
    return socket_receive_frame(&call->socket, REPLY_MAX_BYTES, frame, err);
}

/* Pings keep the connection from looking idle, and show when the NameNode's host has gone. */
static int await_frame(struct call *call, struct slice *frame, struct error *err)
{
    uint64_t limit_ms = answer_limit_ms(call);
    uint64_t start_ms = clock_steady_ms();
    int rv = receive_within(call, MIN(limit_ms, PROMPT_ANSWER_MS), frame, err);
    if (rv != ERR_TIMEOUT)
        return rv;

    unsigned waiting = may_wake(call) ? 1 : 0;
    atomic_fetch_add(&call->rpc->calls_waiting, waiting);
    while (rv == ERR_TIMEOUT) {
        uint64_t waited_ms = clock_steady_ms() - start_ms;
        if (waited_ms >= limit_ms)
            break;
        rv = send_ping(call, err);
        if (rv == 0)
            rv = receive_within(call, MIN(limit_ms - waited_ms, PING_INTERVAL_MS), frame, err);
    }
    atomic_fetch_sub(&call->rpc->calls_waiting, waiting);
    return rv;
}

static void set_refusal(const struct call *call, const Ipc__ReplyHeader *header, struct error *err)
{
    if (header->error_detail == DETAIL_NO_SUCH_PROTOCOL) {
        error_format(err, ERR_UNSUPPORTED,
                     "the server at %s is not a Torpor NameNode, which this needs; "
                     "check the address",
                     address_text(&call->rpc->namenode).text);
    } else {
        (void)ipc_reply_error(header, err);
    }
}

static enum outcome take_answer(struct call *call, struct slice frame, struct error *err)
{
    const Ipc__ReplyHeader *header = ipc_take_reply_header(&frame, call->arena, err);
    if (header == NULL)
        return UNANSWERED;
    if (header->outcome == IPC__OUTCOME__FATAL) {
        set_refusal(call, header, err);
        return ANSWERED;
    }
    if (header->call_id != (uint32_t)call->id.number) {
        error_format(err, ERR_PROTOCOL, "it answered another call");
        return UNANSWERED;
    }

    if (header->outcome == IPC__OUTCOME__SUCCESS)
        call->reply = wire_unpack_delimited(call->method->reply_type, &frame, call->arena, err);
    else
        set_refusal(call, header, err);
    call->is_in_step = true;
    return ANSWERED;
}

/* Both set the call's reply, or else `err`. */

static enum outcome exchange(struct call *call, bool greet, struct error *err)
{
    struct slice frame;
    call->is_in_step = false;
    if (send_call(call, greet, err) != 0)
        return err->code == ERR_DENIED ? ANSWERED : UNANSWERED;
    if (await_frame(call, &frame, err) != 0)
        return UNANSWERED;
    return take_answer(call, frame, err);
}

static enum outcome open_and_exchange(struct call *call, bool is_secure, struct error *err)
{
    struct rpc *rpc = call->rpc;
    if (socket_connect(&call->socket, &rpc->namenode, rpc->limits.connect_ms, err) != 0)
        return NOT_SENT;
    call->socket.timeout_ms = rpc->limits.answer_ms;
    bool is_final;
    if (is_secure && secure_start(rpc, &call->socket, &is_final, err) != 0)
        return is_final ? ANSWERED : NOT_SENT;
    return exchange(call, true, err);
}

/* Calls share connections that were opened in the same way. */
static const char *connection_kind(const struct call *call, bool is_secure)
{
    if (!is_secure)
        return call->method->protocol;
    return call->token != NULL ? "key and token" : "key";
}

static enum outcome attempt(struct call *call, struct error *err)
{
    struct rpc *rpc = call->rpc;
    bool is_secure = secure_is_wanted(rpc, call->method);
    const char *kind = connection_kind(call, is_secure);
    call->is_in_step = false;
    enum outcome outcome = pool_take(&rpc->connections, kind, &call->socket)
                               ? exchange(call, false, err)
                               : open_and_exchange(call, is_secure, err);
    if (call->is_in_step)
        pool_give(&rpc->connections, kind, &call->socket);
    socket_close(&call->socket);
    return outcome;
}

static void explain_silence(const struct call *call, enum outcome outcome, struct error *err)
{
    struct error cause = *err;
    struct address_text at = address_text(&call->rpc->namenode);
    struct units_text limit = units_duration(answer_limit_ms(call));
    if (cause.code == ERR_NO_MEMORY)
        return;

    if (outcome == NOT_SENT) {
        error_format(err, ERR_UNREACHABLE,
                     "no NameNode answers at %s (%s); start it, or check the address", at.text,
                     cause.message);
    } else if (cause.code == ERR_PROTOCOL) {
        error_format(err, ERR_PROTOCOL,
                     "the server at %s does not answer as a NameNode does (%s); "
                     "check that this is its RPC port",
                     at.text, cause.message);
    } else if (is_once(call)) {
        error_format(err, ERR_IN_DOUBT,
                     "the NameNode at %s did not confirm the change (%s); "
                     "check whether it was made",
                     at.text, cause.code == ERR_TIMEOUT ? "no answer in time" : cause.message);
    } else if (cause.code != ERR_TIMEOUT) {
        error_format(err, ERR_UNREACHABLE,
                     "lost the NameNode at %s (%s); check that it runs, and that this is its "
                     "RPC port",
                     at.text, cause.message);
    } else if (call->method->kind == RPC_MAY_WAKE) {
        error_format(err, ERR_TIMEOUT,
                     "waited %s for nodes to wake; check them, or allow a longer wake timeout",
                     limit.text);
    } else {
        error_format(err, ERR_TIMEOUT,
                     "the NameNode at %s gave no answer for %s; check it, or allow a longer "
                     "timeout",
                     at.text, limit.text);
    }
}

static bool may_repeat(const struct call *call, enum outcome outcome, int code)
{
    if (call->method->kind == RPC_BRIEF)
        return false;
    if (outcome == ANSWERED)
        return code == ERR_AGAIN;
    if (outcome == NOT_SENT)
        return atomic_load(&call->rpc->is_expected);
    return !is_once(call) && code == ERR_CLOSED && call->hang_ups < MAX_HANG_UPS;
}

static struct call make_call(struct rpc *rpc, const struct rpc_method *method,
                             const ProtobufCMessage *request, struct arena *arena)
{
    struct call call = {rpc, method, request, arena, .socket = SOCKET_CLOSED};
    memcpy(call.id.client, rpc->client_id, sizeof call.id.client);
    /* Every try has the same number, by which a NameNode with a retry cache knows a repeat. */
    call.id.number = (int32_t)(atomic_fetch_add(&rpc->calls_made, 1) & INT32_MAX);
    /* Tells the NameNode that it may hold the call for as long as it needs. */
    call.id.retry_count = -1;
    return call;
}

void *rpc_call(struct rpc *rpc, const struct rpc_method *method, const ProtobufCMessage *request,
               struct arena *arena, struct error *err)
{
    struct call call = make_call(rpc, method, request, arena);
    if (rpc->credential.token.identifier.size > 0 && !method->needs_key)
        call.token = &rpc->credential.token;
    uint64_t patience_ms = (uint64_t)rpc->limits.answer_ms;
    struct backoff backoff = backoff_lasting(patience_ms);
    enum outcome outcome;
    do {
        outcome = attempt(&call, err);
        call.hang_ups = outcome == UNANSWERED ? call.hang_ups + 1 : 0;
        if (outcome != NOT_SENT) {
            atomic_store(&rpc->is_expected, true);
            /* However long the call was held, an outage starts only now. */
            backoff.deadline_ms = clock_steady_ms() + patience_ms;
        }
        if (call.reply != NULL)
            return call.reply;
    } while (may_repeat(&call, outcome, err->code) && backoff_pause(&backoff));

    /* The calls that clean up after this failure must not each wait as long again. */
    if (outcome == NOT_SENT && method->kind != RPC_BRIEF)
        atomic_store(&rpc->is_expected, false);
    if (outcome != ANSWERED)
        explain_silence(&call, outcome, err);
    return NULL;
}

void *rpc_call_node(struct rpc *rpc, struct socket *node, const struct token *token,
                    const struct rpc_method *method, const ProtobufCMessage *request,
                    struct arena *arena, bool *refused, struct error *err)
{
    struct call call = make_call(rpc, method, request, arena);
    call.token = token->identifier.size > 0 ? token : NULL;
    call.socket = *node;
    *node = SOCKET_CLOSED;
    *refused = exchange(&call, true, err) == ANSWERED && call.reply == NULL;
    socket_close(&call.socket);
    return call.reply;
}

int rpc_call_void(struct rpc *rpc, const struct rpc_method *method, const ProtobufCMessage *request,
                  struct error *err)
{
    struct arena arena = RPC_ARENA;
    int rv = rpc_call(rpc, method, request, &arena, err) != NULL ? 0 : error_code_of(err);
    arena_free(&arena);
    return rv;
}

int rpc_call_bool(struct rpc *rpc, const struct rpc_method *method, const ProtobufCMessage *request,
                  bool *result, struct error *err)
{
    struct arena arena = RPC_ARENA;
    const Hdfs__BoolReply *reply = rpc_call(rpc, method, request, &arena, err);
    int rv = reply != NULL ? 0 : error_code_of(err);
    *result = reply != NULL && reply->result;
    arena_free(&arena);
    return rv;
}
