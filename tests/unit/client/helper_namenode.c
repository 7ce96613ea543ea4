/* The NameNode of helper_cluster.h: its connections, and the scripts that upset its answers. */
#include "tests/unit/client/helper_answers.h"

enum {
    FRAME_MAX_BYTES = 64 * 1024,
    HOLD_POLL_MS = 5,
};

static bool use_one(atomic_int *count)
{
    return *count > 0 && (*count)-- > 0;
}

/* Whatever comes during a hold is a ping. Returns false if the client hangs up. */
static bool hold(struct fake_cluster *cluster, struct fake_script *script, struct socket *socket)
{
    struct error err;
    struct slice frame;
    int rv = 0;
    socket->timeout_ms = HOLD_POLL_MS;
    while (script->held && rv != ERR_CLOSED) {
        rv = socket_receive_frame(socket, FRAME_MAX_BYTES, &frame, &err);
        cluster->pings += rv == 0;
    }
    socket->timeout_ms = -1;
    return rv != ERR_CLOSED;
}

/* Returns false to hang up. */
static bool answer(struct fake_call *call, struct socket *socket, struct slice frame,
                   struct arena *arena)
{
    struct error err;
    const Ipc__MethodHeader *header =
        wire_unpack_delimited(&ipc__method_header__descriptor, &frame, arena, &err);
    size_t method = 0;
    while (method < FAKE_METHODS && strcmp(fake_answers[method].name, header->method) != 0)
        method++;
    if (method == FAKE_METHODS)
        return false;
    call->request = wire_unpack_delimited(fake_answers[method].request_type, &frame, arena, &err);

    /* Opening a file asks for no blocks, only to learn whether it is closed. */
    bool is_opening =
        method == FAKE_LOCATE && ((const Hdfs__LocateRequest *)call->request)->length == 0;
    struct fake_script unscripted = {0};
    struct fake_script *script = is_opening ? &unscripted : &call->cluster->scripts[method];
    script->calls++;
    bool passes = use_one(&script->passes);
    if (!hold(call->cluster, script, socket) || (!passes && use_one(&script->hang_ups)))
        return false;
    if (!passes && use_one(&script->refusals)) {
        error_format(&err, script->refusal_code, "the NameNode's own words\n\tat a stack trace");
        ipc_append_failure(&call->out, &call->id, &err);
    } else {
        call->not_yet = !passes && use_one(&script->not_yets);
        fake_answers[method].answer(call);
    }
    return socket_send(socket, &call->out, &err) == 0;
}

void fake_namenode_serve(void *context, struct socket *socket)
{
    struct error err;
    uint8_t preamble[IPC_PREAMBLE_SIZE];
    struct slice frame;
    bool going = socket_receive(socket, preamble, sizeof preamble, &err) == 0;
    while (going && socket_receive_frame(socket, FRAME_MAX_BYTES, &frame, &err) == 0) {
        struct arena arena = {0};
        struct fake_call call = {.cluster = context};
        going = ipc_take_call_id(&frame, &arena, &call.id, &err) == 0 && call.id.retry_count == -1;
        if (going && call.id.number >= 0)
            going = answer(&call, socket, frame, &arena);
        buffer_free(&call.out);
        arena_free(&arena);
    }
}
