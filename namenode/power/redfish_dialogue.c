#include "namenode/power/redfish_dialogue.h"

#include <string.h>

#define ROOT_PATH "/redfish/v1/"

enum {
    REPLY_MAX_COUNT = 64 /* Ends a circle of redirects or pages. */
};

/* Steps */

static void end(struct redfish_dialogue *dialogue)
{
    dialogue->step = REDFISH_DONE;
}

static void name_request(struct redfish_dialogue *dialogue)
{
    const char *verb = dialogue->body[0] != '\0' ? reset_type_names[dialogue->reset_type] : "GET";
    error_prefix(&dialogue->result->failure, "%s %s", verb, dialogue->path);
}

/* Ends with the failure that is set. */
static void fail(struct redfish_dialogue *dialogue)
{
    name_request(dialogue);
    end(dialogue);
}

static void fail_with(struct redfish_dialogue *dialogue, int code, const char *message)
{
    error_format(&dialogue->result->failure, code, "%s", message);
    fail(dialogue);
}

static void forget_failure(struct redfish_dialogue *dialogue)
{
    dialogue->result->failure = (struct error){0};
    dialogue->result->retry_after_ms = 0;
}

static void get(struct redfish_dialogue *dialogue, enum redfish_step step, const char *path)
{
    dialogue->step = step;
    snprintf(dialogue->path, sizeof dialogue->path, "%s", path);
    dialogue->body[0] = '\0';
}

/* Leaves `path` alone if `link` is NULL. Returns false if a bad link has ended the dialogue. */
static bool resolve(struct redfish_dialogue *dialogue, const char *link, char *path)
{
    if (link == NULL ||
        redfish_resolve(link, &dialogue->bmc->address, path, &dialogue->result->failure) == 0)
        return true;
    fail(dialogue);
    return false;
}

/* `lack` is the message for a link that is NULL. */
static void follow(struct redfish_dialogue *dialogue, enum redfish_step step, const char *link,
                   const char *lack)
{
    char path[REDFISH_PATH_SIZE];
    if (link == NULL)
        fail_with(dialogue, ERR_UNSUPPORTED, lack);
    else if (resolve(dialogue, link, path))
        get(dialogue, step, path);
}

/* Finding the system */

static void choose_system(struct redfish_dialogue *dialogue, const char *path)
{
    snprintf(dialogue->links->system, REDFISH_PATH_SIZE, "%s", path);
    get(dialogue, REDFISH_READ_SYSTEM, path);
}

/* Returns whether to look at further members. */
static bool take_member(struct redfish_dialogue *dialogue, const char *link)
{
    const char *choice = dialogue->bmc->system;
    char path[REDFISH_PATH_SIZE] = "";
    if (!resolve(dialogue, link, path))
        return false;
    if (choice != NULL && redfish_path_is(path, choice)) {
        choose_system(dialogue, path);
        return false;
    }
    if (dialogue->first_member[0] == '\0') {
        memcpy(dialogue->first_member, path, sizeof path);
    } else if (choice == NULL && link != NULL) {
        error_format(&dialogue->result->failure, ERR_UNSUPPORTED,
                     "there are several systems, such as %s and %s; choose one by bmc_system",
                     dialogue->first_member, path);
        fail(dialogue);
        return false;
    }
    return true;
}

static void take_systems(struct redfish_dialogue *dialogue, const json_t *page)
{
    const json_t *members = json_object_get(page, "Members");
    for (size_t i = 0; i < json_array_size(members); i++) {
        if (!take_member(dialogue, redfish_link(json_array_get(members, i))))
            return;
    }

    const char *next_page = json_string_value(json_object_get(page, "Members@odata.nextLink"));
    if (next_page != NULL) {
        follow(dialogue, REDFISH_READ_SYSTEMS, next_page, NULL);
    } else if (dialogue->first_member[0] == '\0') {
        fail_with(dialogue, ERR_AGAIN, "it lists no system; wait until the BMC has started");
    } else if (dialogue->bmc->system == NULL) {
        choose_system(dialogue, dialogue->first_member);
    } else {
        error_format(&dialogue->result->failure, ERR_UNSUPPORTED,
                     "there is no system '%s'; set bmc_system to one that there is, such as %s",
                     dialogue->bmc->system, dialogue->first_member);
        fail(dialogue);
    }
}

/* Switching */

static bool is_at_goal(const struct redfish_dialogue *dialogue, enum redfish_power power)
{
    if (dialogue->action == SWITCH_ON)
        return power == REDFISH_ON || power == REDFISH_POWERING_ON;
    return power == REDFISH_OFF || power == REDFISH_POWERING_OFF;
}

static bool may_try(const struct redfish_dialogue *dialogue, enum reset_type type)
{
    bool is_wake = type == RESET_ON || type == RESET_FORCE_ON;
    bool is_permitted = type != RESET_FORCE_OFF || dialogue->bmc->may_force_off;
    bool is_offered = (dialogue->reset_types & 1U << type) != 0;
    return is_wake == (dialogue->action == SWITCH_ON) && is_permitted && is_offered;
}

/* With the gentlest type that is left. */
static void reset(struct redfish_dialogue *dialogue)
{
    for (enum reset_type type = RESET_ON; type < RESET_TYPE_COUNT; type++) {
        if (may_try(dialogue, type)) {
            get(dialogue, REDFISH_RESET, dialogue->reset_target);
            dialogue->reset_type = type;
            snprintf(dialogue->body, sizeof dialogue->body, "{\"ResetType\":\"%s\"}",
                     reset_type_names[type]);
            return;
        }
    }
    if (dialogue->action == SWITCH_ON)
        fail_with(dialogue, ERR_UNSUPPORTED,
                  "the system offers neither On nor ForceOn; use another driver");
    else if (dialogue->bmc->may_force_off)
        fail_with(dialogue, ERR_UNSUPPORTED,
                  "the system offers neither GracefulShutdown nor ForceOff; set sleep = poweroff");
    else
        fail_with(dialogue, ERR_UNSUPPORTED,
                  "the system offers no GracefulShutdown; set sleep = poweroff, or allow ForceOff "
                  "by bmc_force_off");
}

static void prepare_reset(struct redfish_dialogue *dialogue, const json_t *system)
{
    const json_t *offer =
        json_object_get(json_object_get(system, "Actions"), "#ComputerSystem.Reset");
    const char *target = json_string_value(json_object_get(offer, "target"));
    const json_t *values = json_object_get(offer, "ResetType@Redfish.AllowableValues");
    const char *info = json_string_value(json_object_get(offer, "@Redfish.ActionInfo"));
    dialogue->reset_types = redfish_reset_types(values);

    if (!resolve(dialogue, target, dialogue->reset_target))
        return;
    if (target == NULL)
        fail_with(dialogue, ERR_UNSUPPORTED, "the system cannot be reset; use another driver");
    else if (json_array_size(values) == 0 && info != NULL)
        follow(dialogue, REDFISH_READ_ACTION_INFO, info, NULL);
    else
        reset(dialogue);
}

static void take_system(struct redfish_dialogue *dialogue, const json_t *system)
{
    static const enum machine_power machine_powers[] = {
        [REDFISH_UNKNOWN] = MACHINE_UNKNOWN,
        [REDFISH_ON] = MACHINE_ON,
        [REDFISH_OFF] = MACHINE_OFF,
        [REDFISH_POWERING_ON] = MACHINE_CHANGING,
        [REDFISH_POWERING_OFF] = MACHINE_CHANGING,
    };
    enum redfish_power power = redfish_power_of(system);
    dialogue->result->power = machine_powers[power];

    if (dialogue->action == SWITCH_METER) {
        const json_t *chassis = json_object_get(json_object_get(system, "Links"), "Chassis");
        follow(dialogue, REDFISH_READ_CHASSIS, redfish_link(json_array_get(chassis, 0)),
               "the system names no chassis to meter; set watts_command");
    } else if (dialogue->action == SWITCH_QUERY || is_at_goal(dialogue, power) ||
               power == REDFISH_POWERING_OFF) {
        end(dialogue);
    } else {
        prepare_reset(dialogue, system);
    }
}

/* A refusal may only mean that the system is where it should be, and a reset that got no reply may
 * have been carried out. The failure stands unless the state says so. */
static void take_failed_reset(struct redfish_dialogue *dialogue, int status, const json_t *body)
{
    int code = dialogue->result->failure.code;
    if (status == 400 && redfish_refuses_type(body)) {
        forget_failure(dialogue);
        dialogue->reset_types &= ~(1U << dialogue->reset_type);
        reset(dialogue);
    } else if (status == 400 || status == 409 || (status == 0 && code != ERR_DENIED)) {
        name_request(dialogue);
        get(dialogue, REDFISH_READ_OUTCOME, dialogue->links->system);
    } else {
        fail(dialogue);
    }
}

/* Metering */

static void read_meter(struct redfish_dialogue *dialogue)
{
    const struct redfish_links *links = dialogue->links;
    if (links->metrics[0] != '\0')
        get(dialogue, REDFISH_READ_METRICS, links->metrics);
    else if (links->power[0] != '\0')
        get(dialogue, REDFISH_READ_POWER, links->power);
    else
        fail_with(dialogue, ERR_UNSUPPORTED, "the chassis has no meter; set watts_command");
}

static void take_chassis(struct redfish_dialogue *dialogue, const json_t *chassis)
{
    const char *metrics = redfish_link(json_object_get(chassis, "EnvironmentMetrics"));
    const char *power = redfish_link(json_object_get(chassis, "Power"));
    if (resolve(dialogue, metrics, dialogue->links->metrics) &&
        resolve(dialogue, power, dialogue->links->power))
        read_meter(dialogue);
}

static void take_metrics(struct redfish_dialogue *dialogue, const json_t *metrics)
{
    redfish_take_watts(json_object_get(json_object_get(metrics, "PowerWatts"), "Reading"),
                       dialogue->result);
    if (dialogue->result->has_watts || dialogue->links->power[0] == '\0')
        end(dialogue);
    else
        get(dialogue, REDFISH_READ_POWER, dialogue->links->power);
}

static void take_power(struct redfish_dialogue *dialogue, const json_t *power)
{
    const json_t *control = json_array_get(json_object_get(power, "PowerControl"), 0);
    const json_t *average =
        json_object_get(json_object_get(control, "PowerMetrics"), "AverageConsumedWatts");
    redfish_take_watts(json_object_get(control, "PowerConsumedWatts"), dialogue->result);
    if (!dialogue->result->has_watts)
        redfish_take_watts(average, dialogue->result);
    end(dialogue);
}

/* Replies */

static void take_resource(struct redfish_dialogue *dialogue, const json_t *body)
{
    switch (dialogue->step) {
    case REDFISH_READ_ROOT:
        dialogue->first_member[0] = '\0';
        follow(dialogue, REDFISH_READ_SYSTEMS, redfish_link(json_object_get(body, "Systems")),
               "it manages no systems; check bmc_address");
        break;
    case REDFISH_READ_SYSTEMS:
        take_systems(dialogue, body);
        break;
    case REDFISH_READ_SYSTEM:
        take_system(dialogue, body);
        break;
    case REDFISH_READ_ACTION_INFO:
        dialogue->reset_types = redfish_reset_types(redfish_action_values(body));
        reset(dialogue);
        break;
    case REDFISH_READ_CHASSIS:
        take_chassis(dialogue, body);
        break;
    case REDFISH_READ_METRICS:
        take_metrics(dialogue, body);
        break;
    case REDFISH_READ_POWER:
        take_power(dialogue, body);
        break;
    default:
        end(dialogue);
    }
}

/* The failure is set. `status` is 0 if no reply came. */
static void take_failure(struct redfish_dialogue *dialogue, int status, const json_t *body)
{
    struct redfish_links *links = dialogue->links;
    enum redfish_step step = dialogue->step;
    bool is_withheld = status == 403 || status == 404 || status == 501;

    if (status == 404 && step != REDFISH_READ_ROOT && !dialogue->has_restarted) {
        forget_failure(dialogue);
        dialogue->has_restarted = true;
        *links = (struct redfish_links){0};
        get(dialogue, REDFISH_READ_ROOT, ROOT_PATH);
    } else if (step == REDFISH_RESET) {
        take_failed_reset(dialogue, status, body);
    } else if (is_withheld && step == REDFISH_READ_ACTION_INFO) {
        forget_failure(dialogue);
        reset(dialogue);
    } else if (is_withheld && step == REDFISH_READ_METRICS && links->power[0] != '\0') {
        forget_failure(dialogue);
        links->metrics[0] = '\0';
        read_meter(dialogue);
    } else if (is_withheld && step == REDFISH_READ_POWER && links->metrics[0] != '\0') {
        forget_failure(dialogue); /* The first meter did answer, with no reading. */
        links->power[0] = '\0';
        end(dialogue);
    } else if (status == 404 && (step == REDFISH_READ_METRICS || step == REDFISH_READ_POWER)) {
        fail_with(dialogue, ERR_UNSUPPORTED, "the chassis has no meter; set watts_command");
    } else {
        fail(dialogue);
    }
}

/* 303 would turn a reset into a GET, and so is no redirect here. */
static bool is_redirect(const struct https_reply *reply)
{
    int status = reply->status;
    return (status == 301 || status == 302 || status == 307 || status == 308) &&
           reply->location[0] != '\0';
}

static void take_reply(struct redfish_dialogue *dialogue, const struct https_reply *reply,
                       const json_t *body, uint64_t wall_ms)
{
    bool is_success = reply->failure.code == 0 && reply->status / 100 == 2;
    if (dialogue->step == REDFISH_READ_OUTCOME) {
        if (is_success && is_at_goal(dialogue, redfish_power_of(body)))
            forget_failure(dialogue);
        end(dialogue);
    } else if (reply->failure.code != 0) {
        dialogue->result->failure = reply->failure;
        take_failure(dialogue, 0, NULL);
    } else if (is_redirect(reply)) {
        (void)resolve(dialogue, reply->location, dialogue->path); /* The step is made again. */
    } else if (!is_success) {
        redfish_take_refusal(reply, body, wall_ms, dialogue->result);
        take_failure(dialogue, reply->status, body);
    } else if (dialogue->step == REDFISH_RESET) {
        end(dialogue); /* Whatever the body says: iLO puts an `error` into its success. */
    } else if (!json_is_object(body)) {
        fail_with(dialogue, ERR_PROTOCOL, "the reply is not a JSON object; check bmc_address");
    } else {
        take_resource(dialogue, body);
    }
}

void redfish_dialogue_take(struct redfish_dialogue *dialogue, const struct https_reply *reply,
                           uint64_t wall_ms)
{
    /* Some counter that is of no use here may be too large for an integer. */
    json_t *body = json_loadb((const char *)reply->body.data, reply->body.size,
                              JSON_DECODE_INT_AS_REAL | JSON_ALLOW_NUL, NULL);
    take_reply(dialogue, reply, body, wall_ms);
    json_decref(body);
    if (dialogue->step != REDFISH_DONE && ++dialogue->reply_count == REPLY_MAX_COUNT)
        fail_with(dialogue, ERR_PROTOCOL, "its links lead on without end; check bmc_address");
}

void redfish_dialogue_begin(struct redfish_dialogue *dialogue)
{
    const struct redfish_links *links = dialogue->links;
    bool knows_meter = links->metrics[0] != '\0' || links->power[0] != '\0';
    if (dialogue->action == SWITCH_METER && knows_meter)
        read_meter(dialogue);
    else if (links->system[0] != '\0')
        get(dialogue, REDFISH_READ_SYSTEM, links->system);
    else
        get(dialogue, REDFISH_READ_ROOT, ROOT_PATH);
}
