#include "namenode/serve/monitor/viewer.h"

#include "common/clock.h"
#include "common/ipc.h"
#include "namenode/serve/http/claim.h"

#define TIMEOUT_MS (8 * SECOND_MS) /* Prometheus gives up after ten. */

bool viewer_only_reads(struct http_exchange *exchange)
{
    const char *method = exchange->request.method;
    if (strcmp(method, "GET") == 0 || strcmp(method, "HEAD") == 0)
        return true;
    exchange->response.allowed_methods = "GET, HEAD";
    http_respond_text(exchange, HTTP_METHOD_NOT_ALLOWED, "this page can only be read; use GET");
    return false;
}

static enum http_status status_for(int code)
{
    switch (code) {
    case ERR_UNAUTHENTICATED:
        return HTTP_UNAUTHORIZED;
    case ERR_DENIED:
        return HTTP_FORBIDDEN;
    case ERR_NOT_FOUND:
        return HTTP_NOT_FOUND;
    case ERR_INVALID:
        return HTTP_BAD_REQUEST;
    default:
        return HTTP_UNAVAILABLE;
    }
}

static const Op__Admission *admit(struct http_exchange *exchange, struct error *err)
{
    const char *user = url_find(&exchange->request.url, "user.name");
    if (user == NULL || user[0] == '\0')
        user = CLAIM_ANONYMOUS;
    if (!claim_is_name(user)) {
        error_format(err, ERR_INVALID, "user.name: %s", CLAIM_NAME_RULE);
        return NULL;
    }
    return claim_admit(exchange, (struct claim){user, exchange->request.bearer}, TIMEOUT_MS, err);
}

void *viewer_call(struct http_exchange *exchange, const char *method,
                  const ProtobufCMessage *request, const ProtobufCMessageDescriptor *reply_type)
{
    struct error err;
    const Op__Admission *admission = admit(exchange, &err);
    if (admission != NULL) {
        struct backend_call call = {
            .user = admission->user,
            .token_id = admission->token_id,
            .peer = &exchange->request.peer,
            .protocol = IPC_PROTOCOL_GATEWAY,
            .method = method,
            .request = request,
            .reply_type = reply_type,
            .timeout_ms = TIMEOUT_MS,
        };
        void *reply = backend_call(exchange->backend, &call, &exchange->arena, &err);
        if (reply != NULL)
            return reply;
    }
    if (err.code == ERR_UNAUTHENTICATED)
        exchange->response.challenge = "Bearer realm=\"Torpor\"";
    http_respond_text(exchange, status_for(err.code), err.message);
    return NULL;
}
