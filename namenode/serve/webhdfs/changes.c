/* Operations that change the tree or an inode, each by one call. */
#include "namenode/serve/webhdfs/operation.h"
#include "namenode/serve/webhdfs/webhdfs.h"

/* Holds the lease while a truncate cuts a block. */
#define TRUNCATE_CLIENT "webhdfs-truncate"

enum {
    DIRECTORY_MODE = 0755,
    TIME_UNCHANGED = -1,
};

static int make_directories(struct operation *op, struct error *err)
{
    Hdfs__Permission permission = HDFS__PERMISSION__INIT;
    permission.mode = parameter_mode(&op->parameters, DIRECTORY_MODE);
    Hdfs__MkdirsRequest request = HDFS__MKDIRS_REQUEST__INIT;
    request.path = wire_bytes(op->path);
    request.permission = &permission;
    request.create_parents = true;
    return operation_relay_bool(op, "mkdirs", &request.base, err);
}

static int delete_path(struct operation *op, struct error *err)
{
    Hdfs__DeleteRequest request = HDFS__DELETE_REQUEST__INIT;
    request.path = wire_bytes(op->path);
    request.recursive = parameter_bool(&op->parameters, "recursive", false);
    return operation_relay_bool(op, "delete", &request.base, err);
}

/* With any option, even NONE, it is the kind of rename that reports errors. */
static int rename_path(struct operation *op, struct error *err)
{
    static const char *const words[] = {"NONE", "OVERWRITE", "TO_TRASH", NULL};
    enum {
        OVERWRITE = 1 << 1,
        TO_TRASH = 1 << 2,
    };
    uint32_t options = parameter_words(&op->parameters, "renameoptions", words);
    Hdfs__RenameRequest request = HDFS__RENAME_REQUEST__INIT;
    request.source = wire_bytes(op->path);
    const char *destination = parameter_required(&op->parameters, "destination");
    request.destination = wire_bytes(webhdfs_tidy_path(destination, op->arena));
    if (options == 0)
        return operation_relay_bool(op, "rename", &request.base, err);
    request.has_overwrite = request.has_to_trash = true;
    request.overwrite = (options & OVERWRITE) != 0;
    request.to_trash = (options & TO_TRASH) != 0;
    return operation_relay(op, "rename2", &request.base, err);
}

static int set_permission(struct operation *op, struct error *err)
{
    Hdfs__Permission permission = HDFS__PERMISSION__INIT;
    permission.mode = parameter_mode(&op->parameters, DIRECTORY_MODE);
    Hdfs__SetPermissionRequest request = HDFS__SET_PERMISSION_REQUEST__INIT;
    request.path = wire_bytes(op->path);
    request.permission = &permission;
    return operation_relay(op, "setPermission", &request.base, err);
}

static int set_owner(struct operation *op, struct error *err)
{
    Hdfs__SetOwnerRequest request = HDFS__SET_OWNER_REQUEST__INIT;
    request.path = wire_bytes(op->path);
    request.owner = (char *)parameter_text(&op->parameters, "owner", NULL);
    request.group = (char *)parameter_text(&op->parameters, "group", NULL);
    if (request.owner == NULL && request.group == NULL)
        return parameter_refuse(err, "owner", "give an owner, a group or both");
    return operation_relay(op, "setOwner", &request.base, err);
}

static uint64_t time_parameter(struct operation *op, const char *name)
{
    return (uint64_t)parameter_number(&op->parameters, name, TIME_UNCHANGED, INT64_MAX,
                                      TIME_UNCHANGED);
}

static int set_times(struct operation *op, struct error *err)
{
    Hdfs__SetTimesRequest request = HDFS__SET_TIMES_REQUEST__INIT;
    request.path = wire_bytes(op->path);
    request.modified_ms = time_parameter(op, "modificationtime");
    request.accessed_ms = time_parameter(op, "accesstime");
    return operation_relay(op, "setTimes", &request.base, err);
}

static int set_replication(struct operation *op, struct error *err)
{
    int64_t count = parameter_number(&op->parameters, "replication", 1, INT16_MAX, 0);
    const Hdfs__Defaults *defaults = count == 0 ? operation_defaults(op, err) : NULL;
    if (count == 0 && defaults == NULL)
        return error_code_of(err);
    Hdfs__SetReplicationRequest request = HDFS__SET_REPLICATION_REQUEST__INIT;
    request.path = wire_bytes(op->path);
    request.replication = count == 0 ? defaults->replication : (uint32_t)count;
    return operation_relay_bool(op, "setReplication", &request.base, err);
}

static int truncate_file(struct operation *op, struct error *err)
{
    int64_t length = parameter_number(&op->parameters, "newlength", 0, INT64_MAX, -1);
    if (length < 0)
        parameter_reject(&op->parameters, "newlength", "it is missing");
    Hdfs__TruncateRequest request = HDFS__TRUNCATE_REQUEST__INIT;
    request.path = wire_bytes(op->path);
    request.length = (uint64_t)length;
    request.client = TRUNCATE_CLIENT;
    op->timeout_ms = OPERATION_WAKE_TIMEOUT_MS;
    int rv = http_begin_transfer(op->exchange, err);
    return rv != 0 ? rv : operation_relay_bool(op, "truncate", &request.base, err);
}

static int concatenate(struct operation *op, struct error *err)
{
    const char *text = parameter_required(&op->parameters, "sources");
    ARRAY(ProtobufCBinaryData) sources = {0};
    do {
        size_t size = strcspn(text, ",");
        ARRAY_PUSH(&sources, (ProtobufCBinaryData){size, (uint8_t *)text});
        text += size;
    } while (*text++ == ',');

    Hdfs__ConcatRequest request = HDFS__CONCAT_REQUEST__INIT;
    request.target = wire_bytes(op->path);
    request.sources = sources.items;
    request.n_sources = sources.count;
    int rv = operation_relay(op, "concat", &request.base, err);
    ARRAY_FREE(&sources);
    return rv;
}

const struct operation_kind webhdfs_changes[] = {
    {"PUT", "MKDIRS", make_directories},
    {"DELETE", "DELETE", delete_path},
    {"PUT", "RENAME", rename_path},
    {"PUT", "SETPERMISSION", set_permission},
    {"PUT", "SETOWNER", set_owner},
    {"PUT", "SETTIMES", set_times},
    {"PUT", "SETREPLICATION", set_replication},
    {"POST", "TRUNCATE", truncate_file},
    {"POST", "CONCAT", concatenate},
    {0},
};
