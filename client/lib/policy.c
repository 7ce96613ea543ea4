/* How many copies of a path exist, how many stay awake, and when it is used. */
#include "client/lib/policy.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/lib/failure.h"
#include "client/lib/methods.h"
#include "client/lib/path.h"

static int get_policy(struct torpor_client *client, const char *text, struct arena *arena,
                      struct torpor_policy **policy, struct error *err)
{
    struct path path;
    int rv = path_parse(text, &path, err);
    if (rv != 0)
        return rv;
    Op__PolicyRequest request = OP__POLICY_REQUEST__INIT;
    request.path = wire_bytes(path.text);
    const Op__Policy *reply = rpc_call(&client->rpc, &method_get_policy, &request.base, arena, err);
    if (reply == NULL)
        return failure_about_path(err);

    ProtobufCBinaryData texts[] = {
        reply->replication_from,
        reply->awake_from,
        wire_bytes(reply->class_pin != NULL ? reply->class_pin : "learned"),
        reply->class_from,
        wire_bytes(reply->keywords != NULL ? reply->keywords : ""),
    };
    size_t size = sizeof **policy;
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        size += texts[i].len + 1;
    *policy = malloc(size);
    if (*policy == NULL)
        return failure_no_memory(err);
    char *replication_from = (char *)(*policy + 1);
    char *awake_from = client_put_text(replication_from, texts[0]);
    char *class_pin = client_put_text(awake_from, texts[1]);
    char *class_from = client_put_text(class_pin, texts[2]);
    char *keywords = client_put_text(class_from, texts[3]);
    client_put_text(keywords, texts[4]);
    **policy = (struct torpor_policy){
        .replication_from = replication_from,
        .awake_from = awake_from,
        .replication = reply->replication,
        .awake = reply->awake,
        .awake_auto = reply->awake_auto ? 1 : 0,
        .availability = reply->availability,
        .class_pin = class_pin,
        .class_from = class_from,
        .keywords = keywords,
    };
    return 0;
}

int torpor_get_policy(struct torpor_client *client, const char *path, struct torpor_policy **policy)
{
    struct error err;
    struct arena arena = RPC_ARENA;
    *policy = NULL;
    int rv = get_policy(client, path, &arena, policy, &err);
    arena_free(&arena);
    return failure_publish(rv, path, &err);
}

static int change_policy(struct torpor_client *client, const char *text,
                         const Op__PolicyChange *change, struct error *err)
{
    struct path path;
    int rv = path_parse(text, &path, err);
    if (rv != 0)
        return rv;
    Op__PolicyChange request = *change;
    request.path = wire_bytes(path.text);
    rv = rpc_call_void(&client->rpc, &method_set_policy, &request.base, err);
    return rv == ERR_NOT_FOUND ? failure_not_found(err) : rv;
}

int torpor_set_awake(struct torpor_client *client, const char *path, int32_t awake)
{
    char count[16];
    snprintf(count, sizeof count, "%" PRId32, awake);
    Op__PolicyChange request = OP__POLICY_CHANGE__INIT;
    if (awake >= 0)
        request.awake = count;
    else if (awake == TORPOR_AWAKE_AUTO)
        request.awake = "auto";
    else if (awake == TORPOR_AWAKE_INHERIT)
        request.awake = "inherit";

    struct error err;
    int rv = request.awake != NULL
                 ? change_policy(client, path, &request, &err)
                 : error_set(&err, ERR_INVALID, "%s copies cannot be awake", count);
    return failure_publish(rv, path, &err);
}

int torpor_set_availability(struct torpor_client *client, const char *path, double target)
{
    struct error err;
    if (!(target >= 0 && target <= 1 - 1e-15))
        return failure_publish(
            error_set(&err, ERR_INVALID, "an availability of %g is not from 0 to below 1", target),
            path, &err);

    /* As a whole number, since the caller's locale may have a decimal comma. */
    char number[32];
    snprintf(number, sizeof number, "0.%015.0f", target * 1e15);
    Op__PolicyChange request = OP__POLICY_CHANGE__INIT;
    request.availability = target > 0 ? number : "inherit";
    return failure_publish(change_policy(client, path, &request, &err), path, &err);
}

int torpor_set_class(struct torpor_client *client, const char *path, const char *pin)
{
    struct error err;
    Op__PolicyChange request = OP__POLICY_CHANGE__INIT;
    request.class_pin = (char *)pin;
    int rv = pin != NULL ? change_policy(client, path, &request, &err)
                         : error_set(&err, ERR_INVALID, "no class was given");
    return failure_publish(rv, path, &err);
}

int policy_set_keywords(struct torpor_client *client, const char *path, const char *keywords,
                        struct error *err)
{
    Op__PolicyChange request = OP__POLICY_CHANGE__INIT;
    request.keywords = (char *)keywords;
    return change_policy(client, path, &request, err);
}
