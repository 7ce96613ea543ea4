#include "client/lib/flushed.h"

#include <sys/param.h>

#include "client/lib/failure.h"
#include "client/lib/methods.h"

/* Every node has all that was flushed, so the first answer will do. A node refuses if it has no
 * replica, as before the writer has reached it; `*length` is then left alone. */
static int ask_nodes(struct torpor_client *client, const Hdfs__LocatedBlock *open, uint64_t *length,
                     struct arena *arena, struct error *err)
{
    Hdfs__VisibleLengthRequest request = HDFS__VISIBLE_LENGTH_REQUEST__INIT;
    request.block = open->block;
    struct token token = {.identifier = wire_slice(open->token->identifier),
                          .password = wire_slice(open->token->password)};
    size_t refusals = 0;
    for (size_t i = 0; i < open->n_nodes; i++) {
        struct socket socket;
        if (client_connect_node_ipc(client, open->nodes[i], &socket, err) != 0)
            continue;
        bool refused;
        const Hdfs__NumberReply *reply =
            rpc_call_node(&client->rpc, &socket, &token, &method_visible_length, &request.base,
                          arena, &refused, err);
        if (reply != NULL) {
            *length = reply->number;
            return 0;
        }
        refusals += refused && err->code != ERR_DENIED;
    }
    if (refusals == open->n_nodes)
        return 0;
    err->code = ERR_UNAVAILABLE;
    return error_wrap(err, "is being written, and no DataNode tells how far");
}

static int measure(struct torpor_client *client, struct torpor_status *file, bool *is_closed,
                   struct arena *arena, struct error *err)
{
    /* A range past the end wakes nothing, and the answer names the last block all the same. */
    Hdfs__LocateRequest request = HDFS__LOCATE_REQUEST__INIT;
    request.path = wire_bytes(file->path);
    request.offset = INT64_MAX / 2;
    const Hdfs__LocateReply *reply =
        rpc_call(&client->rpc, &method_locate, &request.base, arena, err);
    if (reply == NULL)
        return failure_about_path(err);
    *is_closed = reply->locations == NULL || !reply->locations->being_written;
    if (reply->locations != NULL)
        file->length = MAX(file->length, reply->locations->file_length);

    const Hdfs__LocatedBlock *open = flushed_open_block(reply->locations);
    if (*is_closed || open == NULL)
        return 0;
    uint64_t length = 0;
    int rv = ask_nodes(client, open, &length, arena, err);
    file->length = MAX(file->length, open->offset + length);
    return rv;
}

int flushed_measure(struct torpor_client *client, struct torpor_status *file, bool *is_closed,
                    struct error *err)
{
    struct arena arena = RPC_ARENA;
    int rv = measure(client, file, is_closed, &arena, err);
    arena_free(&arena);
    return rv;
}
