/* Reading and setting a path's policy. */
#include <math.h>

#include "common/units.h"
#include "namenode/blocks/nodes.h"
#include "namenode/fs/classes.h"
#include "namenode/fs/path.h"
#include "namenode/fs/pins.h"
#include "namenode/fs/policy.h"
#include "namenode/fs/warmth.h"
#include "namenode/serve/operator/operator.h"

static ProtobufCBinaryData path_or_empty(struct call *call, const struct inode *inode)
{
    return wire_bytes(inode != NULL ? path_of(inode, call->arena) : "");
}

Op__Policy *operator_describe_policy(struct call *call, const struct inode *inode)
{
    struct policy policy = policy_of(&call->state->fs, inode);
    Op__Policy *reply = call_new(call, &op__policy__descriptor);
    reply->path = path_or_empty(call, inode);
    reply->replication = policy.replication;
    reply->replication_from = path_or_empty(call, policy.replication_from);
    reply->has_availability = policy.availability > 0;
    reply->availability = policy.availability;
    reply->awake = policy.awake;
    reply->awake_auto = policy.awake_auto;
    reply->awake_from = path_or_empty(call, policy.awake_from);
    const struct inode *pin_from;
    reply->class_pin = call_format(call, "%s", pin_text(policy_pin(inode, &pin_from)).text);
    reply->has_class_from = true;
    reply->class_from = path_or_empty(call, pin_from);
    reply->keywords = inode->is_directory ? NULL : (char *)inode->traits->keywords;
    reply->warm_until_ms = warmth_until_ms(&call->state->fs, inode);
    reply->has_warm_until_ms = reply->warm_until_ms != 0;
    return reply;
}

int operator_get_policy(struct call *call, struct error *err)
{
    const Op__PolicyRequest *request = call->request;
    struct inode *inode;
    int rv = call_inode(call, request->path, &inode, err);
    if (rv == 0)
        call->reply = operator_describe_policy(call, inode);
    return rv;
}

static int parse_replication(const char *text, uint16_t *replication, struct error *err)
{
    uint64_t count = REPLICATION_INHERITED;
    if (strcmp(text, "inherit") != 0 &&
        (units_parse_count(text, &count, err) != 0 || policy_check_replication(count, err) != 0)) {
        return error_set(err, ERR_INVALID,
                         "replication is a count from 1 to %d or 'inherit', not '%s'",
                         REPLICATION_ASKED_MAX, text);
    }
    *replication = (uint16_t)count;
    return 0;
}

static int parse_availability(struct call *call, const char *text, double *target,
                              struct error *err)
{
    *target = 0;
    if (strcmp(text, "inherit") == 0)
        return 0;
    size_t size = strlen(text);
    bool is_percent = size > 0 && text[size - 1] == '%';
    const char *number = is_percent ? call_format(call, "%.*s", (int)size - 1, text) : text;
    int rv = units_parse_number(number, target, err);
    if (is_percent) /* By way of a whole number, so that 99.999% is the same as 0.99999. */
        *target = round(*target * 1e13) / 1e15;
    if (rv != 0 || *target <= 0 || *target >= 1) {
        return error_set(err, ERR_INVALID,
                         "availability is above 0 and below 1, such as 0.99999 or 99.999%%, or "
                         "'inherit', not '%s'",
                         text);
    }
    const struct cluster *cluster = &call->state->cluster;
    uint32_t copies = availability_replication(&cluster->risks, *target);
    if (copies > nodes_count_present(cluster)) {
        return error_set(err, ERR_INVALID,
                         "an availability of %s takes %s, and there are only %s; lower it, or see "
                         "nodes.unavailability",
                         text, units_copies(copies).text,
                         units_count(nodes_count_present(cluster), "node", "nodes").text);
    }
    return 0;
}

/* Changes `wanted` as the request asks. */
static int parse_copies(struct call *call, const Op__PolicyChange *request, struct traits *wanted,
                        struct error *err)
{
    int rv = 0;
    if (request->availability != NULL)
        rv = parse_availability(call, request->availability, &wanted->policy_availability, err);
    bool has_new_target = request->availability != NULL && wanted->policy_availability > 0;
    if (has_new_target)
        wanted->policy_replication = REPLICATION_INHERITED;
    if (rv == 0 && request->replication != NULL)
        rv = parse_replication(request->replication, &wanted->policy_replication, err);
    if (rv == 0 && has_new_target && wanted->policy_replication != REPLICATION_INHERITED)
        return error_set(err, ERR_INVALID,
                         "replication follows from availability; give only one of them");
    return rv;
}

static int parse_awake(const char *text, uint32_t replication, int16_t *awake, struct error *err)
{
    uint64_t count;
    if (strcmp(text, "inherit") == 0) {
        *awake = AWAKE_INHERITED;
    } else if (strcmp(text, "auto") == 0) {
        *awake = AWAKE_AUTO;
    } else if (units_parse_count(text, &count, err) != 0) {
        return error_set(err, ERR_INVALID, "awake is a count, 'auto' or 'inherit', not '%s'", text);
    } else if (count > replication) {
        return error_set(err, ERR_INVALID,
                         "awake %s is more than the %u copies that exist; lower it, or raise "
                         "--replication",
                         text, replication);
    } else {
        *awake = (int16_t)count;
    }
    return 0;
}

int operator_set_policy(struct call *call, struct error *err)
{
    const Op__PolicyChange *request = call->request;
    struct fs *fs = &call->state->fs;
    struct inode *inode;
    int rv = call_inode(call, request->path, &inode, err);
    if (rv == 0)
        rv = access_set_policy(&call->caller, inode, err);
    if (rv != 0)
        return rv;

    struct traits wanted = *inode->traits;
    struct inode changed = *inode;
    changed.traits = &wanted;
    rv = parse_copies(call, request, &wanted, err);
    if (rv == 0 && request->awake != NULL)
        rv = parse_awake(request->awake, policy_of(fs, &changed).replication, &wanted.policy_awake,
                         err);
    wanted.sets_pin = request->class_pin != NULL && strcmp(request->class_pin, "inherit") != 0;
    if (rv == 0 && wanted.sets_pin)
        rv = pin_parse(request->class_pin, &wanted.pin, err);
    if (rv == 0 && request->keywords != NULL) /* The last that can fail. */
        rv = classes_set_keywords(fs, inode, request->keywords, err);
    if (rv != 0)
        return rv;
    if (request->class_pin != NULL)
        policy_set_pin(fs, inode, wanted.sets_pin ? &wanted.pin : NULL);
    if (request->availability != NULL)
        policy_set_availability(fs, inode, wanted.policy_availability);
    policy_set(fs, inode, wanted.policy_replication, wanted.policy_awake);
    call->reply = operator_describe_policy(call, inode);
    return 0;
}
