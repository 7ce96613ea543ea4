#include "client/cli/own_policy.h"

#include <stdio.h>

#include "client/lib/path.h"
#include "common/array.h"

int own_policy_get(struct torpor_client *client, const char *path, struct own_policy *own)
{
    *own = OWN_POLICY_NONE;
    struct torpor_policy *policy;
    int code = torpor_get_policy(client, path, &policy);
    if (code != 0)
        return code == TORPOR_ERR_NOT_FOUND || code == TORPOR_ERR_UNSUPPORTED ? 0 : code;

    if (path_is_same(policy->replication_from, path)) {
        own->replication = policy->replication;
        own->availability = policy->availability;
    }
    if (path_is_same(policy->awake_from, path))
        own->awake = policy->awake_auto ? TORPOR_AWAKE_AUTO : (int32_t)policy->awake;
    if (path_is_same(policy->class_from, path))
        snprintf(own->class_pin, sizeof own->class_pin, "%s", policy->class_pin);
    snprintf(own->keywords, sizeof own->keywords, "%s", policy->keywords);
    torpor_free(policy);
    return 0;
}

static int set_awake(struct torpor_client *client, const char *path, const struct own_policy *own)
{
    if (own->awake == TORPOR_AWAKE_INHERIT)
        return 0;
    struct torpor_policy *policy;
    int code = torpor_get_policy(client, path, &policy);
    if (code == 0)
        code = torpor_set_awake(client, path, MIN(own->awake, (int32_t)policy->replication));
    torpor_free(policy);
    return code;
}

int own_policy_set(struct torpor_client *client, const char *path, const struct own_policy *own)
{
    int code = own->availability > 0 ? torpor_set_availability(client, path, own->availability) : 0;
    if (code == 0 && own->class_pin[0] != '\0')
        code = torpor_set_class(client, path, own->class_pin);
    return code != 0 ? code : set_awake(client, path, own);
}
