/* The requests that make up one action on a Redfish BMC: each reply decides the next. No I/O.
 *
 *   root -> systems -> system -+-> action info -> reset -> system again, after a refusal
 *                              +-> chassis -> environment metrics -> power
 *
 * Links that are known from earlier actions cut the way short. A 404 starts it afresh, once. */
#pragma once

#include "namenode/power/driver_config.h"
#include "namenode/power/redfish_reading.h"

/* Paths on one BMC, each empty if it is not known. */
struct redfish_links {
    char system[REDFISH_PATH_SIZE];
    char metrics[REDFISH_PATH_SIZE];
    char power[REDFISH_PATH_SIZE];
};

enum redfish_step {
    REDFISH_READ_ROOT,
    REDFISH_READ_SYSTEMS,
    REDFISH_READ_SYSTEM,
    REDFISH_READ_ACTION_INFO,
    REDFISH_RESET,
    REDFISH_READ_OUTCOME,
    REDFISH_READ_CHASSIS,
    REDFISH_READ_METRICS,
    REDFISH_READ_POWER,
    REDFISH_DONE,
};

struct redfish_dialogue {
    /* The caller sets these, and zeroes the rest. It keeps `links` from one action to the next. */
    const struct bmc_config *bmc;
    enum switch_action action;
    struct redfish_links *links;
    struct switch_result *result;

    /* The request to make, until the step is REDFISH_DONE. With no body it is a GET. */
    enum redfish_step step;
    char path[REDFISH_PATH_SIZE];
    char body[sizeof "{\"ResetType\":\"GracefulShutdown\"}"];

    unsigned reply_count;
    bool has_restarted;
    char first_member[REDFISH_PATH_SIZE];
    char reset_target[REDFISH_PATH_SIZE];
    unsigned reset_types; /* The set of those that may yet work. */
    enum reset_type reset_type;
};

void redfish_dialogue_begin(struct redfish_dialogue *dialogue);

void redfish_dialogue_take(struct redfish_dialogue *dialogue, const struct https_reply *reply,
                           uint64_t wall_ms);
