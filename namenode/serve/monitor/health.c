/* /healthz: whether the loop answers, and takes changes. */
#include "common/clock.h"
#include "common/ipc.h"
#include "namenode/serve/http/claim.h"
#include "namenode/serve/monitor/monitor.h"
#include "namenode/serve/monitor/viewer.h"

#define TIMEOUT_MS (3 * SECOND_MS)

void monitor_serve_health(struct http_exchange *exchange, const char *rest)
{
    if (rest[0] != '\0') {
        http_respond_no_page(exchange);
        return;
    }
    if (!viewer_only_reads(exchange))
        return;
    Op__Empty request = OP__EMPTY__INIT;
    struct backend_call call = {
        .user = CLAIM_ANONYMOUS,
        .peer = &exchange->request.peer,
        .protocol = IPC_PROTOCOL_GATEWAY,
        .method = "checkHealth",
        .request = &request.base,
        .reply_type = &op__empty__descriptor,
        .timeout_ms = TIMEOUT_MS,
    };
    struct error err;
    if (backend_call(exchange->backend, &call, &exchange->arena, &err) != NULL)
        http_respond_text(exchange, HTTP_OK, "ok");
    else if (err.code == ERR_READ_ONLY)
        http_respond_text(exchange, HTTP_UNAVAILABLE, err.message);
    else
        http_respond_text(exchange, HTTP_UNAVAILABLE, "the NameNode does not answer calls");
}
