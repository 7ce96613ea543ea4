#include "namenode/serve/http/routes.h"

#include "common/array.h"
#include "namenode/serve/monitor/monitor.h"
#include "namenode/serve/webhdfs/webhdfs.h"

struct route {
    const char *path; /* It serves this, and all below it. */
    /* `rest` is what follows that in the request's path: "", or from a '/' on. */
    void (*start)(struct http_exchange *exchange, const char *rest);
};

static const struct route routes[] = {
    {WEBHDFS_ROOT, webhdfs_start},       {"/api/v1", monitor_serve_api},
    {"/metrics", monitor_serve_metrics}, {"/healthz", monitor_serve_health},
    {"", monitor_serve_dashboard},
};

void routes_start(struct http_exchange *exchange)
{
    const char *path = exchange->request.url.path;
    for (size_t i = 0; i < COUNT_OF(routes); i++) {
        size_t size = strlen(routes[i].path);
        if (strncmp(path, routes[i].path, size) == 0 && (path[size] == '\0' || path[size] == '/')) {
            routes[i].start(exchange, path + size);
            return;
        }
    }
    http_respond_no_page(exchange);
}
