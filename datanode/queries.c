#include "datanode/queries.h"

#include "proto/hdfs_namenode.pb-c.h"

enum {
    CALL_MAX_BYTES = 16 * 1024,
    ARENA_BYTES = 256 * 1024,
};

bool queries_begin(struct slice in)
{
    return in.size > 0 && in.data[0] == 'h';
}

static int run_call(struct store *store, const Ipc__MethodHeader *header, struct slice frame,
                    struct arena *arena, Hdfs__NumberReply *reply, struct error *err)
{
    if (strcmp(header->protocol, IPC_PROTOCOL_DATANODE) != 0 ||
        strcmp(header->method, "getReplicaVisibleLength") != 0) {
        return error_set(err, ERR_NO_METHOD, "a Torpor DataNode does not support %.100s of %.200s",
                         header->method, header->protocol);
    }
    const Hdfs__VisibleLengthRequest *request =
        wire_unpack_delimited(&hdfs__visible_length_request__descriptor, &frame, arena, err);
    if (request == NULL)
        return error_set(err, ERR_INVALID, "the request is malformed");
    int rv =
        store_visible_length(store, request->block->id, request->block->stamp, &reply->number, err);
    if (rv != 0) /* By which Java's client knows a block that is only about to be written. */
        err->code = ERR_NO_REPLICA;
    return rv;
}

static int take_call(struct store *store, struct slice *in, struct arena *arena, struct buffer *out,
                     struct error *err)
{
    struct slice frame;
    struct ipc_call_id id;
    int rv = wire_take_frame(in, CALL_MAX_BYTES, &frame, err);
    if (rv == 0)
        rv = ipc_take_call_id(&frame, arena, &id, err);
    if (rv != 0 || id.number == IPC_CALL_PING)
        return rv;
    const Ipc__MethodHeader *header =
        wire_unpack_delimited(&ipc__method_header__descriptor, &frame, arena, err);
    if (header == NULL)
        return error_code_of(err);

    Hdfs__NumberReply reply = HDFS__NUMBER_REPLY__INIT;
    struct error refusal;
    if (run_call(store, header, frame, arena, &reply, &refusal) == 0)
        ipc_append_reply(out, &id, &reply.base);
    else
        ipc_append_failure(out, &id, &refusal);
    return 0;
}

int queries_take(struct greeting *greeting, struct store *store, struct slice *in,
                 struct buffer *out, struct error *err)
{
    struct arena arena = {.limit_bytes = ARENA_BYTES};
    int rv = greeting->stage == GREETING_DONE ? take_call(store, in, &arena, out, err)
                                              : greeting_take(greeting, in, &arena, out, err);
    arena_free(&arena);
    if (rv != 0 && rv != ERR_AGAIN)
        ipc_append_failure(out, &(struct ipc_call_id){.number = -1}, err);
    return rv;
}
