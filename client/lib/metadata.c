/* Setting a path's mode, owner and times. */
#include "client/lib/client.h"
#include "client/lib/failure.h"
#include "client/lib/methods.h"
#include "client/lib/path.h"

/* `field` is the request's path, which this fills in. */
static int send_change(struct torpor_client *client, const char *text,
                       const struct rpc_method *method, const ProtobufCMessage *request,
                       ProtobufCBinaryData *field)
{
    struct error err;
    struct path path;
    if (path_parse(text, &path, &err) != 0)
        return failure_publish(error_code_of(&err), text, &err);
    *field = wire_bytes(path.text);
    int rv = rpc_call_void(&client->rpc, method, request, &err);
    *field = (ProtobufCBinaryData){0};
    return failure_publish(rv == ERR_NOT_FOUND ? failure_not_found(&err) : rv, text, &err);
}

static int refuse(const char *path, const char *reason)
{
    struct error err;
    return failure_publish(error_set(&err, ERR_INVALID, "%s", reason), path, &err);
}

int torpor_chmod(struct torpor_client *client, const char *path, uint32_t mode)
{
    if (mode > 01777)
        return refuse(path, "a mode is at most 01777, as HDFS has no set-id bits");
    Hdfs__Permission permission = HDFS__PERMISSION__INIT;
    permission.mode = mode;
    Hdfs__SetPermissionRequest request = HDFS__SET_PERMISSION_REQUEST__INIT;
    request.permission = &permission;
    return send_change(client, path, &method_chmod, &request.base, &request.path);
}

static char *unless_empty(const char *name)
{
    return name != NULL && name[0] != '\0' ? (char *)name : NULL;
}

int torpor_chown(struct torpor_client *client, const char *path, const char *owner,
                 const char *group)
{
    Hdfs__SetOwnerRequest request = HDFS__SET_OWNER_REQUEST__INIT;
    request.owner = unless_empty(owner);
    request.group = unless_empty(group);
    if (request.owner == NULL && request.group == NULL)
        return refuse(path, "neither an owner nor a group is named");
    return send_change(client, path, &method_chown, &request.base, &request.path);
}

int torpor_set_times(struct torpor_client *client, const char *path, uint64_t modified_ms,
                     uint64_t accessed_ms)
{
    Hdfs__SetTimesRequest request = HDFS__SET_TIMES_REQUEST__INIT;
    request.modified_ms = modified_ms;
    request.accessed_ms = accessed_ms;
    return send_change(client, path, &method_set_times, &request.base, &request.path);
}
