/* The methods of proto/operator.proto, which operator.c lists. */
#pragma once

#include "namenode/serve/call.h"
#include "proto/operator.pb-c.h"

int operator_status(struct call *call, struct error *err);
int operator_fsck(struct call *call, struct error *err);
int operator_get_policy(struct call *call, struct error *err);
int operator_set_policy(struct call *call, struct error *err);
int operator_pin_nodes(struct call *call, struct error *err);

/* By enum node_pin, ending with NULL. */
extern const char *const operator_pin_names[];

/* Every node, ordered as people count: dn2 before dn10. */
uint32_t *operator_nodes_by_name(struct call *call);
