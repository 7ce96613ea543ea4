/* A status as metrics. No I/O. docs/monitoring.md lists them all. */
#pragma once

#include "namenode/serve/monitor/exposition.h"
#include "proto/operator.pb-c.h"

void metrics_add_cluster(struct exposition *page, const Op__Status *status);
void metrics_add_nodes(struct exposition *page, const Op__Status *status);
void metrics_add_disks(struct exposition *page, const Op__Status *status);
