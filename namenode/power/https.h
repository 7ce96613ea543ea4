/* HTTPS requests to BMCs, by libcurl on a libuv loop. Each has a connection of its own, since some
 * BMCs mishandle lasting ones. No redirect is followed and no proxy is used. */
#pragma once

#include <uv.h>

#include "namenode/power/driver_config.h"
#include "namenode/power/https_reply.h"

struct https_client;
struct https_call;

/* `reply` is valid during the call, and the https_call is gone by then. */
typedef void https_callback(void *context, const struct https_reply *reply);

struct https_request {
    const struct bmc_config *bmc; /* Borrowed until the call is gone. */
    const char *path;             /* Starts with '/'. */
    const char *body;             /* JSON to POST, or NULL to GET. */
    uint64_t timeout_ms;
    https_callback *done;
    void *context;
};

int https_open(struct https_client **client, uv_loop_t *loop, struct error *err);

/* No call may be under way. It frees itself as the loop closes its handles. */
void https_close(struct https_client *client);

/* Copies the path and the body. On success the callback comes once, never from within this call. */
int https_start(struct https_client *client, const struct https_request *request,
                struct https_call **call, struct error *err);

/* Ends the call, with no callback. */
void https_abandon(struct https_call *call);
