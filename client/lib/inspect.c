#include "client/lib/inspect.h"

#include <stdlib.h>

#include "client/lib/failure.h"
#include "client/lib/methods.h"

static enum torpor_type convert_type(Hdfs__FileType type)
{
    if (type == HDFS__FILE_TYPE__FILE)
        return TORPOR_FILE;
    return type == HDFS__FILE_TYPE__DIRECTORY ? TORPOR_DIRECTORY : TORPOR_OTHER;
}

struct torpor_status *inspect_convert(const struct path *path, const Hdfs__FileStatus *wire,
                                      struct error *err)
{
    size_t text_size = strlen(path->text) + strlen(wire->owner) + strlen(wire->group) + 3;
    struct torpor_status *status = malloc(sizeof *status + text_size);
    if (status == NULL) {
        (void)failure_no_memory(err);
        return NULL;
    }
    char *path_copy = (char *)(status + 1);
    char *owner = stpcpy(path_copy, path->text) + 1;
    char *group = stpcpy(owner, wire->owner) + 1;
    stpcpy(group, wire->group);

    *status = (struct torpor_status){
        .path = path_copy,
        .name = path_copy + (path_name(path) - path->text),
        .owner = owner,
        .group = group,
        .type = convert_type(wire->type),
        .mode = wire->permission->mode & 07777,
        .id = wire->file_id,
        .length = wire->length,
        .block_size = wire->block_size,
        .modified_ms = wire->modified_ms,
        .accessed_ms = wire->accessed_ms,
        .replication = wire->replication,
        .storage_policy = wire->storage_policy,
        .children = wire->child_count > 0 ? (uint64_t)wire->child_count : 0,
    };
    return status;
}

struct torpor_status *inspect_stat(struct torpor_client *client, const struct path *path,
                                   struct error *err)
{
    Hdfs__PathRequest request = HDFS__PATH_REQUEST__INIT;
    request.path = wire_bytes(path->text);
    struct arena arena = RPC_ARENA;
    const Hdfs__StatusReply *reply =
        rpc_call(&client->rpc, &method_stat, &request.base, &arena, err);

    struct torpor_status *status = NULL;
    if (reply != NULL && reply->status != NULL)
        status = inspect_convert(path, reply->status, err);
    else if (reply != NULL)
        (void)failure_not_found(err);
    arena_free(&arena);
    return status;
}

int inspect_blame_path(struct torpor_client *client, const struct path *path, struct error *err)
{
    if (err->code != ERR_NOT_FOUND && err->code != ERR_EXISTS)
        return error_code_of(err);
    struct error lookup;
    struct torpor_status *status = inspect_stat(client, path, &lookup);
    if (status == NULL && lookup.code == ERR_NOT_FOUND)
        *err = lookup;
    else if (status != NULL && status->type == TORPOR_DIRECTORY)
        (void)failure_is_directory(err);
    free(status);
    return error_code_of(err);
}

int inspect_is_closed(struct torpor_client *client, const struct path *path, bool *closed,
                      struct error *err)
{
    Hdfs__PathRequest request = HDFS__PATH_REQUEST__INIT;
    request.path = wire_bytes(path->text);
    if (rpc_call_bool(&client->rpc, &method_is_closed, &request.base, closed, err) != 0)
        return inspect_blame_path(client, path, err);
    return 0;
}

int torpor_is_closed(struct torpor_client *client, const char *path, int *closed)
{
    struct error err;
    struct path parsed;
    bool answer = false;
    int rv = path_parse(path, &parsed, &err);
    if (rv == 0)
        rv = inspect_is_closed(client, &parsed, &answer, &err);
    *closed = answer;
    return failure_publish(rv, path, &err);
}

int inspect_expect_file(struct torpor_client *client, const struct path *path, uint64_t id,
                        struct error *err)
{
    struct torpor_status *status = inspect_stat(client, path, err);
    if (status == NULL && err->code != ERR_NOT_FOUND)
        return error_code_of(err);
    bool same = status != NULL && status->id == id;
    free(status);
    if (!same)
        return error_set(err, ERR_CHANGED, "was removed or replaced while open; start again");
    return 0;
}

int torpor_stat(struct torpor_client *client, const char *path, struct torpor_status **status)
{
    struct error err;
    struct path parsed;
    *status = path_parse(path, &parsed, &err) == 0 ? inspect_stat(client, &parsed, &err) : NULL;
    return failure_publish(*status != NULL ? 0 : error_code_of(&err), path, &err);
}

static int get_summary(struct torpor_client *client, const char *text, struct arena *arena,
                       struct torpor_summary **summary, struct error *err)
{
    struct path path;
    int rv = path_parse(text, &path, err);
    if (rv != 0)
        return rv;
    Hdfs__PathRequest request = HDFS__PATH_REQUEST__INIT;
    request.path = wire_bytes(path.text);
    const Hdfs__SummaryReply *reply =
        rpc_call(&client->rpc, &method_summary, &request.base, arena, err);
    if (reply == NULL)
        return failure_about_path(err);

    *summary = malloc(sizeof **summary);
    if (*summary == NULL)
        return failure_no_memory(err);
    **summary = (struct torpor_summary){
        .files = reply->summary->file_count,
        .directories = reply->summary->directory_count,
        .length = reply->summary->length,
        .stored_bytes = reply->summary->space_consumed,
    };
    return 0;
}

int torpor_get_summary(struct torpor_client *client, const char *path,
                       struct torpor_summary **summary)
{
    struct error err;
    struct arena arena = RPC_ARENA;
    *summary = NULL;
    int rv = get_summary(client, path, &arena, summary, &err);
    arena_free(&arena);
    return failure_publish(rv, path, &err);
}

static int get_usage(struct torpor_client *client, struct arena *arena, struct torpor_usage **usage,
                     struct error *err)
{
    Hdfs__Empty request = HDFS__EMPTY__INIT;
    const Hdfs__UsageReply *reply =
        rpc_call(&client->rpc, &method_usage, &request.base, arena, err);
    if (reply == NULL)
        return error_code_of(err);

    *usage = malloc(sizeof **usage);
    if (*usage == NULL)
        return failure_no_memory(err);
    **usage = (struct torpor_usage){
        .capacity_bytes = reply->capacity_bytes,
        .used_bytes = reply->used_bytes,
        .free_bytes = reply->free_bytes,
        .under_replicated_blocks = reply->under_replicated,
        .corrupt_blocks = reply->corrupt_blocks,
        .missing_blocks = reply->missing_blocks,
    };
    return 0;
}

int torpor_get_usage(struct torpor_client *client, struct torpor_usage **usage)
{
    struct error err;
    struct arena arena = RPC_ARENA;
    *usage = NULL;
    int rv = get_usage(client, &arena, usage, &err);
    arena_free(&arena);
    return failure_publish(rv, NULL, &err);
}
