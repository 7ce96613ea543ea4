/* One action on one node, as drivers.c hands it to a driver. */
#pragma once

#include <uv.h>

#include "namenode/power/driver_config.h"
#include "namenode/power/redfish_dialogue.h"

struct https_client;

/* What is remembered of a node from one attempt to the next. */
struct node_memory {
    uint64_t next_command_ms; /* By the loop's clock. */
    struct redfish_links links;
    uint64_t links_fingerprint; /* Of the driver that found them. */
};

struct attempt {
    uv_loop_t *loop;
    const struct driver_config *config;
    struct node_memory *memory;
    enum switch_action action;
    struct switch_result result;

    /* The driver calls it once, and does not touch the attempt afterwards. */
    void (*finish)(struct attempt *attempt);

    /* These are the driver's. While `abandon` is set, calling it gives up `work`. */
    uv_timer_t timer; /* Its `data` is the attempt. */
    void *work;
    void (*abandon)(void *work);
};

static inline void attempt_set_timer(struct attempt *attempt, uv_timer_cb callback,
                                     uint64_t delay_ms)
{
    (void)uv_timer_start(&attempt->timer, callback, delay_ms, 0); /* Fails only once closed. */
}

/* Each may finish the attempt before it returns. */
void wake_on_lan_start(struct attempt *attempt);
void command_driver_start(struct attempt *attempt);
void redfish_driver_start(struct attempt *attempt, struct https_client *client);
