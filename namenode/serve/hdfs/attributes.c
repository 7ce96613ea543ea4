/* HDFS calls for extended attributes and storage policies. */
#include "namenode/fs/attributes.h"
#include "namenode/fs/storage_policy.h"
#include "namenode/serve/hdfs/describe.h"

/* Extended attributes */

static bool is_visible(const struct call *call, uint32_t space)
{
    return space == ATTRIBUTE_SPACE_USER ||
           (space == ATTRIBUTE_SPACE_TRUSTED && call->caller.is_superuser);
}

/* The result borrows from the request. */
static int take_attribute(struct call *call, const Hdfs__Attribute *given,
                          struct attribute *attribute, struct error *err)
{
    if (call_identify(call, err) != 0)
        return error_code_of(err);
    if (given == NULL)
        return error_set(err, ERR_INVALID, "no attribute was named");
    *attribute = (struct attribute){
        .space = (uint32_t)given->space,
        .name = {given->name.data, given->name.len},
        .value = {given->value.data, given->value.len},
    };
    if (!is_visible(call, attribute->space)) {
        return error_set(err, ERR_DENIED,
                         "Permission denied: user=%s may use only attributes named user.*%s",
                         call->user, call->caller.is_superuser ? " and trusted.*" : "");
    }
    return 0;
}

/* In a directory that everybody may write to, its own attributes are still its owner's. */
static int begin_change(struct call *call, struct inode **inode, struct attribute *attribute,
                        struct error *err)
{
    const Hdfs__AttributeRequest *request = call->request;
    int rv = take_attribute(call, request->attribute, attribute, err);
    if (rv == 0)
        rv = call_inode(call, request->path, inode, err);
    if (rv != 0)
        return rv;
    if ((*inode)->is_directory && ((*inode)->mode & MODE_STICKY) != 0)
        return access_owner(&call->caller, *inode, err);
    return access_inode(&call->caller, *inode, RIGHT_WRITE, err);
}

static int set_attribute(struct call *call, struct error *err)
{
    const Hdfs__AttributeRequest *request = call->request;
    struct inode *inode;
    struct attribute attribute;
    int rv = begin_change(call, &inode, &attribute, err);
    if (rv != 0)
        return rv;
    uint32_t flags = request->has_flags ? request->flags : UINT32_MAX;
    bool may_create = (flags & HDFS__ATTRIBUTE_REQUEST__FLAG__MAY_CREATE) != 0;
    bool may_replace = (flags & HDFS__ATTRIBUTE_REQUEST__FLAG__MAY_REPLACE) != 0;
    if (!may_create && !may_replace)
        return error_set(err, ERR_INVALID, "give the flag to create, to replace, or both");
    return attributes_set(&call->state->fs, inode, &attribute, may_create, may_replace, err);
}

static int remove_attribute(struct call *call, struct error *err)
{
    struct inode *inode;
    struct attribute attribute;
    int rv = begin_change(call, &inode, &attribute, err);
    return rv != 0 ? rv : attributes_remove(&call->state->fs, inode, &attribute, err);
}

static Hdfs__AttributesReply *begin_reply(struct call *call, size_t capacity)
{
    Hdfs__AttributesReply *reply = call_reply(call, &hdfs__attributes_reply__descriptor);
    reply->attributes = call_array(call, capacity, sizeof *reply->attributes);
    return reply;
}

static void add_to_reply(struct call *call, Hdfs__AttributesReply *reply,
                         const struct attribute *attribute)
{
    Hdfs__Attribute *shown = call_new(call, &hdfs__attribute__descriptor);
    shown->space = (Hdfs__Attribute__Space)attribute->space;
    shown->name = (ProtobufCBinaryData){attribute->name.size, (uint8_t *)attribute->name.data};
    shown->has_value = true;
    shown->value = (ProtobufCBinaryData){attribute->value.size, (uint8_t *)attribute->value.data};
    reply->attributes[reply->n_attributes++] = shown;
}

/* HDFS sends the values too, and the Go client relies on that. */
static int list_attributes(struct call *call, struct error *err)
{
    const Hdfs__AttributesRequest *request = call->request;
    struct inode *inode;
    int rv = call_inode_for(call, request->path, RIGHT_READ, &inode, err);
    if (rv != 0)
        return rv;
    struct attribute_list list = attributes_of(&call->state->fs, inode);
    Hdfs__AttributesReply *reply = begin_reply(call, list.count);
    ARRAY_EACH (attribute, &list) {
        if (is_visible(call, attribute->space))
            add_to_reply(call, reply, attribute);
    }
    return 0;
}

static int get_attributes(struct call *call, struct error *err)
{
    const Hdfs__AttributesRequest *request = call->request;
    if (request->n_names == 0)
        return list_attributes(call, err);
    if (request->n_names > 2 * ATTRIBUTES_PER_INODE_MAX)
        return error_set(err, ERR_INVALID, "more attributes were named than a file can have");
    struct attribute *wanted = call_array(call, request->n_names, sizeof *wanted);
    for (size_t i = 0; i < request->n_names; i++) {
        if (take_attribute(call, request->names[i], &wanted[i], err) != 0)
            return error_code_of(err);
    }
    struct inode *inode;
    int rv = call_inode_for(call, request->path, RIGHT_READ, &inode, err);
    if (rv != 0)
        return rv;

    Hdfs__AttributesReply *reply = begin_reply(call, request->n_names);
    for (size_t i = 0; i < request->n_names; i++) {
        const struct attribute *found = attributes_find(&call->state->fs, inode, &wanted[i]);
        if (found == NULL) /* The Go client goes by these words. */
            return error_set(err, ERR_IO, "At least one of the attributes provided was not found.");
        add_to_reply(call, reply, found);
    }
    return 0;
}

/* Storage policies */

static int change_policy(struct call *call, ProtobufCBinaryData path, enum storage_policy policy,
                         struct error *err)
{
    struct inode *inode;
    int rv = call_inode(call, path, &inode, err);
    if (rv == 0)
        rv = access_set_policy(&call->caller, inode, err);
    if (rv == 0)
        storage_policy_set(&call->state->fs, inode, policy);
    return rv;
}

static int set_storage_policy(struct call *call, struct error *err)
{
    const Hdfs__SetStoragePolicyRequest *request = call->request;
    enum storage_policy policy;
    int rv = storage_policy_parse(request->name, &policy, err);
    return rv != 0 ? rv : change_policy(call, request->path, policy, err);
}

static int unset_storage_policy(struct call *call, struct error *err)
{
    const Hdfs__PathRequest *request = call->request;
    return change_policy(call, request->path, STORAGE_UNSET, err);
}

/* The media are those that HDFS's policy of the same name has. */
static void describe_policies(struct call *call, const enum storage_policy *policies, size_t count)
{
    Hdfs__StoragePoliciesReply *reply = call_reply(call, &hdfs__storage_policies_reply__descriptor);
    reply->n_policies = count;
    reply->policies = call_array(call, count, sizeof *reply->policies);
    for (size_t i = 0; i < count; i++) {
        Hdfs__StorageTypes *media = call_new(call, &hdfs__storage_types__descriptor);
        media->types = call_array(call, 2, sizeof *media->types);
        if (policies[i] != STORAGE_COLD)
            media->types[media->n_types++] = HDFS__STORAGE_TYPE__DISK;
        if (policies[i] != STORAGE_HOT)
            media->types[media->n_types++] = HDFS__STORAGE_TYPE__ARCHIVE;
        reply->policies[i] = call_new(call, &hdfs__storage_policy__descriptor);
        reply->policies[i]->id = policies[i];
        reply->policies[i]->name = (char *)storage_policy_name(policies[i]);
        reply->policies[i]->preferred = media;
    }
}

static int get_storage_policy(struct call *call, struct error *err)
{
    const Hdfs__PathRequest *request = call->request;
    struct inode *inode;
    int rv = call_inode_for(call, request->path, RIGHT_READ, &inode, err);
    if (rv != 0)
        return rv;
    enum storage_policy policy = storage_policy_in_effect(&call->state->fs, inode);
    describe_policies(call, &policy, 1);
    return 0;
}

static int get_storage_policies(struct call *call, struct error *err)
{
    (void)err;
    static const enum storage_policy all[] = {STORAGE_COLD, STORAGE_WARM, STORAGE_HOT};
    describe_policies(call, all, COUNT_OF(all));
    return 0;
}

const struct method hdfs_attribute_methods[] = {
    {"setXAttr", &hdfs__attribute_request__descriptor, set_attribute, METHOD_CHANGES_ONCE},
    {"removeXAttr", &hdfs__attribute_request__descriptor, remove_attribute, METHOD_CHANGES_ONCE},
    {"getXAttrs", &hdfs__attributes_request__descriptor, get_attributes, METHOD_READS},
    {"listXAttrs", &hdfs__attributes_request__descriptor, list_attributes, METHOD_READS},
    {"setStoragePolicy", &hdfs__set_storage_policy_request__descriptor, set_storage_policy,
     METHOD_CHANGES},
    {"unsetStoragePolicy", &hdfs__path_request__descriptor, unset_storage_policy, METHOD_CHANGES},
    {"getStoragePolicy", &hdfs__path_request__descriptor, get_storage_policy, METHOD_READS},
    {"getStoragePolicies", &hdfs__empty__descriptor, get_storage_policies, METHOD_READS},
    {0},
};
