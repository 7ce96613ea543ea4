/* The routes by which a cluster is watched. None changes anything, wakes a node or touches a disk.
 * `rest` is what follows the route's own path. */
#pragma once

#include "namenode/serve/http/exchange.h"

/* The files of serve/dashboard/. They tell nothing of the cluster, and are open to all. */
void monitor_serve_dashboard(struct http_exchange *exchange, const char *rest);

/* What the dashboard shows, as JSON. */
void monitor_serve_api(struct http_exchange *exchange, const char *rest);

void monitor_serve_metrics(struct http_exchange *exchange, const char *rest);

/* Open to all. */
void monitor_serve_health(struct http_exchange *exchange, const char *rest);
