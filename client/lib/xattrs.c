/* Extended attributes. */
#include <stdlib.h>

#include "client/lib/client.h"
#include "client/lib/failure.h"
#include "client/lib/methods.h"
#include "client/lib/path.h"
#include "common/attribute_name.h"

/* `attribute` borrows from `name`. */
static int parse_name(const char *name, Hdfs__Attribute *attribute, struct error *err)
{
    if (name != NULL && attribute_name_parse(name, attribute))
        return 0;
    return error_set(err, ERR_INVALID,
                     "an attribute's name is user, trusted, security, system or raw, then a dot "
                     "and more, as in user.colour");
}

/* Servers give these no class of their own, so every client goes by the words. */
static int explain(struct error *err)
{
    if (err->code == ERR_NOT_FOUND)
        return failure_not_found(err);
    if (err->code != ERR_IO)
        return error_code_of(err);
    if (strstr(err->message, "attributes provided was not found") != NULL ||
        strstr(err->message, "No matching attributes found") != NULL ||
        strstr(err->message, " does not exist") != NULL)
        err->code = ERR_NO_XATTR;
    else if (strstr(err->message, " already exists") != NULL)
        err->code = ERR_EXISTS;
    return error_code_of(err);
}

/* One allocation holds the list, its pointers, the items and their text, in that order. */
static int convert(const Hdfs__AttributesReply *reply, struct torpor_xattrs **xattrs,
                   struct error *err)
{
    size_t count = reply->n_attributes;
    size_t size = sizeof **xattrs + count * (sizeof(void *) + sizeof(struct torpor_xattr));
    for (size_t i = 0; i < count; i++) {
        const Hdfs__Attribute *wire = reply->attributes[i];
        if (attribute_name_prefix(wire) == NULL)
            return error_set(err, ERR_PROTOCOL, "an attribute is in an unknown space");
        size += strlen(attribute_name_prefix(wire)) + wire->name.len + wire->value.len + 2;
    }
    *xattrs = malloc(size);
    if (*xattrs == NULL)
        return failure_no_memory(err);

    const struct torpor_xattr **pointers = (void *)(*xattrs + 1);
    struct torpor_xattr *items = (void *)(pointers + count);
    char *text = (char *)(items + count);
    **xattrs = (struct torpor_xattrs){count, pointers};
    for (size_t i = 0; i < count; i++) {
        const Hdfs__Attribute *wire = reply->attributes[i];
        char *value = client_put_text(stpcpy(text, attribute_name_prefix(wire)), wire->name);
        items[i] = (struct torpor_xattr){text, value, wire->value.len};
        pointers[i] = &items[i];
        text = client_put_text(value, wire->value);
    }
    return 0;
}

static int get(struct torpor_client *client, const char *text, const char *name,
               struct torpor_xattrs **xattrs, struct error *err)
{
    struct path path;
    Hdfs__Attribute wanted = HDFS__ATTRIBUTE__INIT;
    if (path_parse(text, &path, err) != 0 || (name != NULL && parse_name(name, &wanted, err) != 0))
        return error_code_of(err);

    Hdfs__Attribute *names[] = {&wanted};
    Hdfs__AttributesRequest request = HDFS__ATTRIBUTES_REQUEST__INIT;
    request.path = wire_bytes(path.text);
    request.n_names = name != NULL ? 1 : 0;
    request.names = names;
    struct arena arena = RPC_ARENA;
    const Hdfs__AttributesReply *reply =
        rpc_call(&client->rpc, &method_get_xattrs, &request.base, &arena, err);
    int rv = reply != NULL ? 0 : explain(err);
    if (reply != NULL && name != NULL && reply->n_attributes == 0)
        rv = error_set(err, ERR_NO_XATTR, "has no such attribute");
    else if (reply != NULL)
        rv = convert(reply, xattrs, err);
    arena_free(&arena);
    return rv;
}

int torpor_get_xattrs(struct torpor_client *client, const char *path, const char *name,
                      struct torpor_xattrs **xattrs)
{
    struct error err;
    *xattrs = NULL;
    return failure_publish(get(client, path, name, xattrs, &err), path, &err);
}

/* With no `wire_flags`, it removes the attribute. */
static int change(struct torpor_client *client, const char *text, const char *name,
                  struct slice value, uint32_t wire_flags, struct error *err)
{
    struct path path;
    Hdfs__Attribute attribute = HDFS__ATTRIBUTE__INIT;
    if (path_parse(text, &path, err) != 0 || parse_name(name, &attribute, err) != 0)
        return error_code_of(err);
    bool sets = wire_flags != 0;
    attribute.has_value = sets;
    attribute.value = (ProtobufCBinaryData){value.size, (uint8_t *)value.data};

    Hdfs__AttributeRequest request = HDFS__ATTRIBUTE_REQUEST__INIT;
    request.path = wire_bytes(path.text);
    request.attribute = &attribute;
    request.has_flags = sets;
    request.flags = wire_flags;
    const struct rpc_method *method = sets ? &method_set_xattr : &method_remove_xattr;
    return rpc_call_void(&client->rpc, method, &request.base, err) == 0 ? 0 : explain(err);
}

int torpor_set_xattr(struct torpor_client *client, const char *path, const char *name,
                     const void *value, size_t size, uint32_t flags)
{
    uint32_t wire_flags = 0;
    if (flags != TORPOR_XATTR_REPLACE)
        wire_flags |= HDFS__ATTRIBUTE_REQUEST__FLAG__MAY_CREATE;
    if (flags != TORPOR_XATTR_CREATE)
        wire_flags |= HDFS__ATTRIBUTE_REQUEST__FLAG__MAY_REPLACE;

    struct error err;
    int rv = client_check_flags(flags, TORPOR_XATTR_CREATE | TORPOR_XATTR_REPLACE, &err);
    if (rv == 0)
        rv = change(client, path, name, (struct slice){size > 0 ? value : "", size}, wire_flags,
                    &err);
    return failure_publish(rv, path, &err);
}

int torpor_remove_xattr(struct torpor_client *client, const char *path, const char *name)
{
    struct error err;
    return failure_publish(change(client, path, name, (struct slice){0}, 0, &err), path, &err);
}
