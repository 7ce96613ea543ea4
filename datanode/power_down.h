/* From standby to a machine that is suspended or off, on the loop's thread: PowerDown in
 * proto/cluster.proto. The machine goes down only by a command that its own operator has set. */
#pragma once

#include "datanode/hooks.h"
#include "datanode/link.h"
#include "datanode/power.h"
#include "datanode/suspension.h"

struct power_down {
    const struct config *config;
    struct power *power;
    struct link *link;

    enum {
        DOWN_NOT_ASKED,
        DOWN_PREPARING,
        DOWN_READY,
        DOWN_GOING, /* By its own command, with the link closed. */
    } stage;
    uint64_t sequence;
    Cluster__PowerDown__Way way;
    struct hooks hooks;
    struct subprocess *command;
    uv_timer_t watch;
    uint64_t going_since_ms;
    struct clock_pair clocks;
    char failure[ERROR_MESSAGE_SIZE]; /* For the next Hello; or empty. */
};

/* The caller fills in the first three members. */
void power_down_start(struct power_down *down, uv_loop_t *loop);

void power_down_obey(struct power_down *down, const Cluster__PowerDown *order);

/* The node is to wake, or has lost its link. It does nothing once the machine is on its way. */
void power_down_call_off(struct power_down *down);

/* Call it now and then while awake. After a suspend that nobody asked for, the node joins afresh.
 */
void power_down_check_clocks(struct power_down *down);

void power_down_stop(struct power_down *down);
