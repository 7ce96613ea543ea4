/* What the parts of a Redfish reply mean. No I/O. Any JSON argument may be NULL or of any type. */
#pragma once

#include <jansson.h>

#include "common/address.h"
#include "namenode/power/https_reply.h"
#include "namenode/switching.h"

enum {
    REDFISH_PATH_SIZE = 512
};

enum redfish_power {
    REDFISH_UNKNOWN,
    REDFISH_ON,
    REDFISH_OFF,
    REDFISH_POWERING_ON,
    REDFISH_POWERING_OFF,
};

/* Those that are safe to repeat. A set of them has bit N for number N. */
enum reset_type {
    RESET_ON,
    RESET_FORCE_ON,
    RESET_GRACEFUL_SHUTDOWN,
    RESET_FORCE_OFF,
    RESET_TYPE_COUNT,
};

extern const char *const reset_type_names[RESET_TYPE_COUNT];

/* The address in {"@odata.id": ...}, or NULL. It lasts as long as `reference`. */
const char *redfish_link(const json_t *reference);

/* Writes where `link` leads on the BMC into `path`, of REDFISH_PATH_SIZE bytes. A link that leads
 * off the BMC is ERR_DENIED, since every request carries the password. */
int redfish_resolve(const char *link, const struct address *bmc, char *path, struct error *err);

/* Whether `choice` is the path or its last part. */
bool redfish_path_is(const char *path, const char *choice);

enum redfish_power redfish_power_of(const json_t *system);

/* The set that a list of allowable values names, or all types if it is no list or an empty one. */
unsigned redfish_reset_types(const json_t *values);

/* The list of allowable reset types in an ActionInfo resource, or NULL. */
const json_t *redfish_action_values(const json_t *action_info);

/* Sets the result's watts, if `reading` is a number that can be one. */
void redfish_take_watts(const json_t *reading, struct switch_result *result);

/* Whether the error in `body` says that the BMC does not know the reset type. */
bool redfish_refuses_type(const json_t *body);

/* Sets the result's failure and its delay, from a reply whose status is no success. */
void redfish_take_refusal(const struct https_reply *reply, const json_t *body, uint64_t wall_ms,
                          struct switch_result *result);
