/* What the NameNode asks of a node's power driver, and what it hears back. blocks/switches.h
 * decides, and power/drivers.h carries out. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/error.h"

enum driver_kind {
    DRIVER_NONE,
    DRIVER_WAKE_ON_LAN,
    DRIVER_REDFISH,
    DRIVER_COMMAND,
};

/* Who takes the node down, once it is in standby. */
enum sleep_kind {
    SLEEP_STANDBY,  /* Nobody. Its driver only meters it, or brings it back after a power cut. */
    SLEEP_SUSPEND,  /* The node itself. */
    SLEEP_POWEROFF, /* Likewise. */
    SLEEP_BY_DRIVER,
};

/* By their enums, each ending with NULL. */
extern const char *const driver_kind_names[];
extern const char *const sleep_kind_names[];

/* A zeroed one is that of a node with no driver. */
struct driver_traits {
    enum driver_kind kind;
    enum sleep_kind sleep;
    bool can_switch_on;
    bool can_switch_off; /* With SLEEP_POWEROFF it is done once the node has gone, as for a plug. */
    bool can_query;
    bool can_meter;
    /* Of all that says how, and which machine, but of no secret. Never 0 with a driver. A test of
     * the node holds only while this stays the same. */
    uint64_t fingerprint;
};

/* As when a file was copied and not edited. Commands may be alike, since they are told the node. */
static inline bool driver_traits_share_machine(const struct driver_traits *first,
                                               const struct driver_traits *second)
{
    bool names_machine = first->kind == DRIVER_WAKE_ON_LAN || first->kind == DRIVER_REDFISH;
    return names_machine && first->fingerprint == second->fingerprint;
}

/* Each is one attempt, and is safe to repeat. */
enum switch_action {
    SWITCH_ON,  /* Does nothing to a machine that is on, or still on its way down. */
    SWITCH_OFF, /* A clean shutdown. Does nothing to one that is off. */
    SWITCH_QUERY,
    SWITCH_METER,
};

enum machine_power {
    MACHINE_UNKNOWN,
    MACHINE_ON,
    MACHINE_OFF,
    MACHINE_CHANGING,
};

struct switch_result {
    /* A code of 0 means that the request was accepted, not that it has had its effect. ERR_DENIED
     * and ERR_UNSUPPORTED mean that trying again is useless, or could lock an account. The message
     * names the cause and the fix, and holds no secret. */
    struct error failure;
    uint64_t retry_after_ms;  /* What the device asked for, capped; or 0. */
    enum machine_power power; /* As it was found, before any change. */
    bool has_watts;
    double watts;
};
