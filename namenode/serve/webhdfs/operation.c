#include "namenode/serve/webhdfs/operation.h"

#include "common/exception.h"
#include "common/ipc.h"
#include "common/text.h"

/* Calling */

void *operation_call(struct operation *op, const char *method, const ProtobufCMessage *request,
                     const ProtobufCMessageDescriptor *reply_type, struct error *err)
{
    if (parameters_check(&op->parameters, err) != 0)
        return NULL;
    struct backend_call call = {
        .user = op->user,
        .token_id = op->token_id,
        .peer = &op->exchange->request.peer,
        .protocol = IPC_PROTOCOL_HDFS,
        .method = method,
        .request = request,
        .reply_type = reply_type,
        .timeout_ms = op->timeout_ms,
    };
    return backend_call(op->exchange->backend, &call, op->arena, err);
}

void *operation_ask(struct operation *op, const char *method,
                    const ProtobufCMessageDescriptor *reply_type, struct error *err)
{
    Hdfs__PathRequest request = HDFS__PATH_REQUEST__INIT;
    request.path = wire_bytes(op->path);
    return operation_call(op, method, &request.base, reply_type, err);
}

const Hdfs__FileStatus *operation_stat(struct operation *op, const char *path, struct error *err)
{
    Hdfs__PathRequest request = HDFS__PATH_REQUEST__INIT;
    request.path = wire_bytes(path);
    const Hdfs__StatusReply *reply =
        operation_call(op, "getFileInfo", &request.base, &hdfs__status_reply__descriptor, err);
    if (reply != NULL && reply->status == NULL)
        (void)operation_not_found(path, err);
    return reply != NULL ? reply->status : NULL;
}

const Hdfs__FileStatus *operation_stat_file(struct operation *op, struct error *err)
{
    const Hdfs__FileStatus *status = operation_stat(op, op->path, err);
    if (status == NULL || status->type == HDFS__FILE_TYPE__FILE)
        return status;
    error_format(err, ERR_NOT_FOUND, "Path is not a file: %s", op->path);
    return NULL;
}

int operation_check_access(struct operation *op, uint32_t rights, struct error *err)
{
    Hdfs__AccessRequest request = HDFS__ACCESS_REQUEST__INIT;
    request.path = wire_bytes(op->path);
    request.rights = rights;
    if (operation_call(op, "checkAccess", &request.base, &hdfs__empty__descriptor, err) == NULL)
        return error_code_of(err);
    return 0;
}

const Hdfs__Defaults *operation_defaults(struct operation *op, struct error *err)
{
    const Hdfs__Empty request = HDFS__EMPTY__INIT;
    const Hdfs__DefaultsReply *reply = operation_call(op, "getServerDefaults", &request.base,
                                                      &hdfs__defaults_reply__descriptor, err);
    return reply != NULL ? reply->defaults : NULL;
}

int operation_relay(struct operation *op, const char *method, const ProtobufCMessage *request,
                    struct error *err)
{
    if (operation_call(op, method, request, &hdfs__empty__descriptor, err) == NULL)
        return error_code_of(err);
    http_respond(op->exchange, HTTP_OK, NULL);
    return 0;
}

int operation_relay_bool(struct operation *op, const char *method, const ProtobufCMessage *request,
                         struct error *err)
{
    const Hdfs__BoolReply *reply =
        operation_call(op, method, request, &hdfs__bool_reply__descriptor, err);
    if (reply == NULL)
        return error_code_of(err);
    return operation_respond(op, "boolean", json_boolean(reply->result));
}

/* Answering */

static int append_text(const char *text, size_t size, void *buffer)
{
    buffer_append(buffer, text, size);
    return 0;
}

void operation_append_json(struct http_exchange *exchange, json_t *value)
{
    struct buffer *body = &exchange->response.body;
    if (json_dump_callback(must_have(value), append_text, body, JSON_COMPACT) != 0)
        out_of_memory();
    json_decref(value);
}

static void respond(struct http_exchange *exchange, enum http_status status, const char *key,
                    json_t *value)
{
    buffer_clear(&exchange->response.body);
    operation_append_json(exchange, json_pack("{so}", key, value));
    http_respond(exchange, status, JSON_TYPE);
}

int operation_respond(struct operation *op, const char *key, json_t *value)
{
    respond(op->exchange, HTTP_OK, key, value);
    return 0;
}

static enum http_status status_of(int code)
{
    switch (code) {
    case ERR_NOT_FOUND:
        return HTTP_NOT_FOUND;
    case ERR_BAD_PARAMETER:
    case ERR_INVALID:
    case ERR_BAD_PATH:
    case ERR_UNSUPPORTED:
        return HTTP_BAD_REQUEST;
    case ERR_UNAUTHENTICATED:
        return HTTP_UNAUTHORIZED;
    case ERR_AGAIN:
        return HTTP_UNAVAILABLE;
    default:
        return HTTP_FORBIDDEN; /* WebHDFS's status for any other IOException. */
    }
}

static const char *class_name_of(int code)
{
    if (code == ERR_BAD_PARAMETER)
        return "java.lang.IllegalArgumentException";
    return code == ERR_UNAUTHENTICATED ? "java.lang.SecurityException" : exception_class(code);
}

static const char *short_name_of(const char *class_name)
{
    const char *nested = strrchr(class_name, '$');
    return (nested != NULL ? nested : strrchr(class_name, '.')) + 1;
}

void operation_fail(struct http_exchange *exchange, const struct error *err)
{
    const char *class_name = class_name_of(err->code);
    char message[2 * ERROR_MESSAGE_SIZE];
    text_escape(message, sizeof message, err->message, strlen(err->message));
    respond(exchange, status_of(err->code), "RemoteException",
            json_pack("{ss ss ss}", "exception", short_name_of(class_name), "javaClassName",
                      class_name, "message", message));
}

int operation_not_found(const char *path, struct error *err)
{
    return error_set(err, ERR_NOT_FOUND, "File does not exist: %s", path);
}
