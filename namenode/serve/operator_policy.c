/* Reading and setting a path's policy. */
#include "common/units.h"
#include "namenode/fs/path.h"
#include "namenode/fs/policy.h"
#include "namenode/serve/operator.h"

static ProtobufCBinaryData path_or_empty(struct call *call, const struct inode *inode)
{
    return wire_bytes(inode != NULL ? path_of(inode, call->arena) : "");
}

static void reply_with_policy(struct call *call, const struct inode *inode)
{
    struct policy policy = policy_of(&call->state->fs, inode);
    Op__Policy *reply = call_reply(call, &op__policy__descriptor);
    reply->path = path_or_empty(call, inode);
    reply->replication = policy.replication;
    reply->replication_from = path_or_empty(call, policy.replication_from);
    reply->awake = policy.awake;
    reply->awake_auto = policy.awake_auto;
    reply->awake_from = path_or_empty(call, policy.awake_from);
}

int operator_get_policy(struct call *call, struct error *err)
{
    const Op__PolicyRequest *request = call->request;
    struct inode *inode;
    int rv = call_inode(call, request->path, &inode, err);
    if (rv == 0)
        reply_with_policy(call, inode);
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
    if (rv != 0)
        return rv;

    struct inode wanted = *inode;
    if (request->replication != NULL)
        rv = parse_replication(request->replication, &wanted.policy_replication, err);
    if (rv == 0 && request->awake != NULL)
        rv = parse_awake(request->awake, policy_of(fs, &wanted).replication, &wanted.policy_awake,
                         err);
    if (rv != 0)
        return rv;
    policy_set(fs, inode, wanted.policy_replication, wanted.policy_awake);
    reply_with_policy(call, inode);
    return 0;
}
