/* The drivers that switch nodes, on the loop's thread, which none of them holds up.
 *
 * A node's driver is set by `default.conf` and then `NAME.conf` in one directory on the NameNode's
 * host, so nothing that a DataNode says can name a command or an address: docs/drivers.md. */
#pragma once

#include <uv.h>

#include "namenode/switching.h"

struct drivers;

/* `result` is valid during the call. */
typedef void driver_callback(void *context, uint32_t node, enum switch_action action,
                             const struct switch_result *result);

/* `directory` is copied, and may be NULL, for no drivers. */
struct drivers *drivers_open(uv_loop_t *loop, const char *directory, driver_callback *done,
                             void *context);

/* Gives up what is under way, with no callback. It frees itself as the loop closes its handles. */
void drivers_close(struct drivers *drivers);

/* Reads the node's files afresh, and keeps what they say under the number `node`. With no file it
 * succeeds with zeroed traits. A failure changes nothing. An action that is under way goes on as it
 * began. */
int drivers_load(struct drivers *drivers, uint32_t node, const char *name,
                 struct driver_traits *traits, struct error *err);

/* The callback comes once, in bounded time, and never from within this call. The caller has at most
 * one action under way for each node. Those of different nodes run side by side, up to a limit,
 * past which they wait their turn with SWITCH_ON first. */
void drivers_start(struct drivers *drivers, uint32_t node, enum switch_action action);
