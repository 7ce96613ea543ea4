/* /metrics. All of a page comes from one call, and so from one instant. */
#include "namenode/serve/monitor/metrics.h"

#include "namenode/serve/monitor/monitor.h"
#include "namenode/serve/monitor/viewer.h"

void monitor_serve_metrics(struct http_exchange *exchange, const char *rest)
{
    if (rest[0] != '\0') {
        http_respond_no_page(exchange);
        return;
    }
    if (!viewer_only_reads(exchange))
        return;
    Op__Empty request = OP__EMPTY__INIT;
    const Op__Status *status =
        viewer_call(exchange, "status", &request.base, &op__status__descriptor);
    if (status == NULL)
        return;
    struct exposition page = {.out = &exchange->response.body};
    metrics_add_cluster(&page, status);
    metrics_add_nodes(&page, status);
    metrics_add_disks(&page, status);
    http_respond(exchange, HTTP_OK, EXPOSITION_TYPE);
}
