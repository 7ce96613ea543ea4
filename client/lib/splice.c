/* Cutting a file short, and joining files. The NameNode does the work of both. */
#include <stdlib.h>

#include "client/lib/backoff.h"
#include "client/lib/failure.h"
#include "client/lib/inspect.h"
#include "client/lib/methods.h"
#include "common/units.h"

/* A cut within a block keeps the file open until that block's nodes have made it. */
static int await_cut(struct torpor_client *client, const struct path *path, struct error *err)
{
    uint64_t limit_ms = client->rpc.limits.wake_ms;
    struct backoff backoff = backoff_lasting(limit_ms);
    while (backoff_pause(&backoff)) {
        bool closed;
        int rv = inspect_is_closed(client, path, &closed, err);
        if (rv != 0 || closed)
            return rv;
    }
    return error_set(err, ERR_UNAVAILABLE,
                     "is still being cut after %s, for want of the nodes that hold its last block",
                     units_duration(limit_ms).text);
}

static int cut(struct torpor_client *client, const char *text, uint64_t length, struct error *err)
{
    struct path path;
    if (path_parse(text, &path, err) != 0)
        return error_code_of(err);
    Hdfs__TruncateRequest request = HDFS__TRUNCATE_REQUEST__INIT;
    request.path = wire_bytes(path.text);
    request.length = length;
    request.client = client->name;
    bool is_done;
    if (rpc_call_bool(&client->rpc, &method_truncate, &request.base, &is_done, err) != 0)
        return inspect_blame_path(client, &path, err);
    return is_done ? 0 : await_cut(client, &path, err);
}

int torpor_truncate(struct torpor_client *client, const char *path, uint64_t length)
{
    struct error err;
    return failure_publish(cut(client, path, length, &err), path, &err);
}

static int parse_into(const char *text, ProtobufCBinaryData *field, struct arena *arena,
                      struct error *err)
{
    struct path path;
    if (path_parse(text, &path, err) != 0)
        return error_code_of(err);
    field->len = strlen(path.text);
    field->data = arena_alloc(arena, field->len, 1);
    if (field->data == NULL)
        return failure_no_memory(err);
    memcpy(field->data, path.text, field->len);
    return 0;
}

static int join(struct torpor_client *client, const char *target, const char *const *sources,
                size_t count, struct arena *arena, struct error *err)
{
    if (count == 0)
        return error_set(err, ERR_INVALID, "no file is named to add to it");
    Hdfs__ConcatRequest request = HDFS__CONCAT_REQUEST__INIT;
    request.n_sources = count;
    request.sources = arena_alloc(arena, count, sizeof *request.sources);
    if (request.sources == NULL)
        return failure_no_memory(err);
    if (parse_into(target, &request.target, arena, err) != 0)
        return error_code_of(err);
    for (size_t i = 0; i < count; i++) {
        if (parse_into(sources[i], &request.sources[i], arena, err) != 0)
            return error_wrap(err, "source %zu", i + 1);
    }
    return rpc_call_void(&client->rpc, &method_concat, &request.base, err);
}

int torpor_concat(struct torpor_client *client, const char *target, const char *const *sources,
                  size_t count)
{
    struct error err;
    struct arena arena = RPC_ARENA;
    int rv = join(client, target, sources, count, &arena, &err);
    arena_free(&arena);
    return failure_publish(rv, target, &err);
}
