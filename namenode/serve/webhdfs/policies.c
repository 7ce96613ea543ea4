/* Operations on storage policies. */
#include "namenode/serve/webhdfs/describe.h"
#include "namenode/serve/webhdfs/operation.h"

static json_t *json_of_policy(const Hdfs__StoragePolicy *policy)
{
    json_t *object = json_object();
    json_put_long(object, "id", policy->id);
    json_put(object, "name", json_string(policy->name));
    json_put(object, "storageTypes",
             json_of_storage_types(policy->preferred->types, policy->preferred->n_types));
    json_put(object, "creationFallbacks", json_array());
    json_put(object, "replicationFallbacks", json_array());
    json_put(object, "copyOnCreateFile", json_false());
    return object;
}

static int get_all_policies(struct operation *op, struct error *err)
{
    const Hdfs__Empty request = HDFS__EMPTY__INIT;
    const Hdfs__StoragePoliciesReply *reply = operation_call(
        op, "getStoragePolicies", &request.base, &hdfs__storage_policies_reply__descriptor, err);
    if (reply == NULL)
        return error_code_of(err);
    json_t *policies = json_array();
    for (size_t i = 0; i < reply->n_policies; i++)
        json_append(policies, json_of_policy(reply->policies[i]));
    return operation_respond(op, "BlockStoragePolicies",
                             json_pack("{so}", "BlockStoragePolicy", policies));
}

static int get_policy(struct operation *op, struct error *err)
{
    const Hdfs__StoragePoliciesReply *reply =
        operation_ask(op, "getStoragePolicy", &hdfs__storage_policies_reply__descriptor, err);
    if (reply == NULL)
        return error_code_of(err);
    return operation_respond(op, "BlockStoragePolicy", json_of_policy(reply->policies[0]));
}

static int set_policy(struct operation *op, struct error *err)
{
    Hdfs__SetStoragePolicyRequest request = HDFS__SET_STORAGE_POLICY_REQUEST__INIT;
    request.path = wire_bytes(op->path);
    request.name = (char *)parameter_required(&op->parameters, "storagepolicy");
    return operation_relay(op, "setStoragePolicy", &request.base, err);
}

static int unset_policy(struct operation *op, struct error *err)
{
    Hdfs__PathRequest request = HDFS__PATH_REQUEST__INIT;
    request.path = wire_bytes(op->path);
    return operation_relay(op, "unsetStoragePolicy", &request.base, err);
}

const struct operation_kind webhdfs_policies[] = {
    {"GET", "GETALLSTORAGEPOLICY", get_all_policies},
    {"GET", "GETSTORAGEPOLICY", get_policy},
    {"PUT", "SETSTORAGEPOLICY", set_policy},
    {"POST", "UNSETSTORAGEPOLICY", unset_policy},
    {0},
};
