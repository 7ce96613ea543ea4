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

static int find_password(void *context, struct slice identifier, struct buffer *password,
                         struct error *err)
{
    struct queries *queries = context;
    int rv = grant_password(queries->key, identifier, clock_wall_ms(), queries->password, err);
    if (rv != 0)
        return rv;
    buffer_clear(&queries->identifier);
    buffer_append(&queries->identifier, identifier.data, identifier.size);
    buffer_append(password, queries->password, sizeof queries->password);
    return 0;
}

struct queries *queries_new(struct store *store, const struct cluster_key *key)
{
    struct queries *queries = must_calloc(1, sizeof *queries);
    queries->store = store;
    queries->key = key;
    queries->greeting.passwords = (struct sasl_passwords){find_password, queries};
    return queries;
}

void queries_free(struct queries *queries)
{
    if (queries == NULL)
        return;
    greeting_free(&queries->greeting);
    buffer_free(&queries->identifier);
    free(queries);
}

/* At each call, since the token may have expired since the login. */
static int authorize(struct queries *queries, uint64_t block_id, struct arena *arena,
                     struct error *err)
{
    Hdfs__Token token = HDFS__TOKEN__INIT;
    token.identifier = wire_binary(buffer_slice(&queries->identifier));
    token.password = (ProtobufCBinaryData){sizeof queries->password, queries->password};
    const Hdfs__Token *proved = queries->greeting.has_logged_in ? &token : NULL;
    const Cluster__Grant *grant = grant_open(queries->key, proved, clock_wall_ms(), arena, err);
    if (grant != NULL && grant_check_use(grant, block_id, CLUSTER__GRANT__ACCESS__READ, err) == 0)
        return 0;
    queries->denial = *err;
    return error_code_of(err);
}

static int run_call(struct queries *queries, const Ipc__MethodHeader *header, struct slice frame,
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
    if (authorize(queries, request->block->id, arena, err) != 0)
        return error_code_of(err);
    int rv = store_visible_length(queries->store, request->block->id, request->block->stamp,
                                  &reply->number, err);
    if (rv != 0) /* By which Java's client knows a block that is only about to be written. */
        err->code = ERR_NO_REPLICA;
    return rv;
}

static int take_call(struct queries *queries, struct slice *in, struct arena *arena,
                     struct buffer *out, struct error *err)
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
    if (run_call(queries, header, frame, arena, &reply, &refusal) == 0)
        ipc_append_reply(out, &id, &reply.base);
    else
        ipc_append_failure(out, &id, &refusal);
    return 0;
}

int queries_take(struct queries *queries, struct slice *in, struct buffer *out, struct error *err)
{
    struct arena arena = {.limit_bytes = ARENA_BYTES};
    struct greeting *greeting = &queries->greeting;
    int rv = greeting->stage == GREETING_DONE ? take_call(queries, in, &arena, out, err)
                                              : greeting_take(greeting, in, &arena, out, err);
    arena_free(&arena);
    if (rv == ERR_UNAUTHENTICATED)
        queries->denial = *err;
    if (rv != 0 && rv != ERR_AGAIN)
        ipc_append_failure(out, &(struct ipc_call_id){.number = -1}, err);
    return rv;
}
