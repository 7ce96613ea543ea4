#include "client/lib/change.h"

#include <stdlib.h>

#include "client/lib/failure.h"
#include "client/lib/inspect.h"
#include "client/lib/methods.h"

enum {
    DEFAULT_DIRECTORY_MODE = 0755,
    /* HDFS keeps it in a Java short, and would take a larger one modulo 65536. */
    MAX_REPLICATION = INT16_MAX,
};

int change_blame_parent(struct torpor_client *client, const struct path *path, struct error *err)
{
    if (err->code != ERR_EXISTS && err->code != ERR_NOT_DIRECTORY && err->code != ERR_NOT_FOUND &&
        err->code != ERR_IO)
        return error_code_of(err);

    struct path parent = *path;
    struct torpor_status *status = NULL;
    struct error lookup = {.code = ERR_NOT_FOUND};
    while (status == NULL && lookup.code == ERR_NOT_FOUND && !path_is_root(&parent)) {
        path_go_up(&parent);
        status = inspect_stat(client, &parent, &lookup);
    }
    if (status != NULL && status->type != TORPOR_DIRECTORY)
        error_format(err, ERR_NOT_DIRECTORY, "%.400s is a file, not a directory", parent.text);
    free(status);
    return error_code_of(err);
}

static int make_directory(struct torpor_client *client, const char *text, uint32_t mode,
                          uint32_t flags, struct error *err)
{
    struct path path;
    if (client_check_flags(flags, TORPOR_PARENTS, err) != 0 || path_parse(text, &path, err) != 0)
        return error_code_of(err);

    Hdfs__Permission permission = HDFS__PERMISSION__INIT;
    permission.mode = mode != 0 ? mode & 01777 : DEFAULT_DIRECTORY_MODE;
    Hdfs__MkdirsRequest request = HDFS__MKDIRS_REQUEST__INIT;
    request.path = wire_bytes(path.text);
    request.permission = &permission;
    request.create_parents = (flags & TORPOR_PARENTS) != 0;
    bool made;
    int rv = rpc_call_bool(&client->rpc, &method_mkdirs, &request.base, &made, err);
    if (rv == ERR_EXISTS)
        error_format(err, rv, "exists, and is not a directory");
    if (rv != 0)
        return change_blame_parent(client, &path, err);
    return made ? 0 : error_set(err, ERR_IO, "the NameNode did not make the directory");
}

int torpor_mkdir(struct torpor_client *client, const char *path, uint32_t mode, uint32_t flags)
{
    struct error err;
    return failure_publish(make_directory(client, path, mode, flags, &err), path, &err);
}

int change_rename(struct torpor_client *client, const struct path *from, const struct path *to,
                  bool overwrite, struct error *err)
{
    Hdfs__RenameRequest request = HDFS__RENAME_REQUEST__INIT;
    request.source = wire_bytes(from->text);
    request.destination = wire_bytes(to->text);
    request.has_overwrite = true;
    request.overwrite = overwrite;
    return rpc_call_void(&client->rpc, &method_rename, &request.base, err);
}

int torpor_rename(struct torpor_client *client, const char *from, const char *to, uint32_t flags)
{
    struct error err;
    struct path source;
    struct path destination;
    if (path_parse(to, &destination, &err) != 0)
        return failure_publish(err.code, to, &err);
    int rv = client_check_flags(flags, TORPOR_OVERWRITE, &err);
    if (rv == 0)
        rv = path_parse(from, &source, &err);
    if (rv == 0)
        rv = change_rename(client, &source, &destination, flags != 0, &err);
    return failure_publish(rv, from, &err);
}

int change_remove(struct torpor_client *client, const struct path *path, bool recursive,
                  struct error *err)
{
    if (path_is_root(path))
        return error_set(err, ERR_INVALID, "the root cannot be removed; name what is in it");

    Hdfs__DeleteRequest request = HDFS__DELETE_REQUEST__INIT;
    request.path = wire_bytes(path->text);
    request.recursive = recursive;
    bool removed;
    int rv = rpc_call_bool(&client->rpc, &method_delete, &request.base, &removed, err);
    if (rv == ERR_NOT_EMPTY)
        return error_set(err, rv, "the directory is not empty");
    return rv == 0 && !removed ? failure_not_found(err) : rv;
}

int torpor_remove(struct torpor_client *client, const char *path, uint32_t flags)
{
    struct error err;
    struct path parsed;
    int rv = client_check_flags(flags, TORPOR_RECURSIVE, &err);
    if (rv == 0)
        rv = path_parse(path, &parsed, &err);
    if (rv == 0)
        rv = change_remove(client, &parsed, flags != 0, &err);
    return failure_publish(rv, path, &err);
}

int change_check_replication(uint32_t replication, struct error *err)
{
    if (replication == 0 || replication > MAX_REPLICATION)
        return error_set(err, ERR_INVALID, "a file cannot have %u copies", replication);
    return 0;
}

int change_set_replication(struct torpor_client *client, const char *text, uint32_t replication,
                           struct error *err)
{
    struct path path;
    if (path_parse(text, &path, err) != 0 || change_check_replication(replication, err) != 0)
        return error_code_of(err);

    Hdfs__SetReplicationRequest request = HDFS__SET_REPLICATION_REQUEST__INIT;
    request.path = wire_bytes(path.text);
    request.replication = replication;
    bool set;
    int rv = rpc_call_bool(&client->rpc, &method_set_replication, &request.base, &set, err);
    if (rv != 0 || set)
        return rv;

    /* The NameNode says only that there is no file. */
    struct torpor_status *status = inspect_stat(client, &path, err);
    rv = status != NULL ? failure_is_directory(err) : error_code_of(err);
    free(status);
    return rv;
}

int torpor_set_replication(struct torpor_client *client, const char *path, uint32_t replication)
{
    struct error err;
    return failure_publish(change_set_replication(client, path, replication, &err), path, &err);
}
