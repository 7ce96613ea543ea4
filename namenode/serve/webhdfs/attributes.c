/* Operations on extended attributes. */
#include <strings.h>

#include "common/attribute_name.h"
#include "namenode/serve/webhdfs/describe.h"
#include "namenode/serve/webhdfs/operation.h"
#include "namenode/serve/webhdfs/values.h"

#define NAME_KEY "xattr.name"

static Hdfs__Attribute *attribute_named(struct operation *op, const char *name)
{
    Hdfs__Attribute *attribute = must_have(arena_alloc(op->arena, 1, sizeof *attribute));
    hdfs__attribute__init(attribute);
    if (!attribute_name_parse(name, attribute))
        parameter_reject(&op->parameters, NAME_KEY,
                         "give a name after user., trusted., security., system. or raw.");
    return attribute;
}

static json_t *json_of_name(const Hdfs__Attribute *attribute)
{
    struct buffer name = {0};
    buffer_append_text(&name, attribute_name_prefix(attribute));
    buffer_append(&name, attribute->name.data, attribute->name.len);
    json_t *string = name.failed ? NULL : json_from_text((const char *)name.data, name.size);
    buffer_free(&name);
    return string;
}

static Hdfs__AttributeRequest request_about_one(struct operation *op)
{
    Hdfs__AttributeRequest request = HDFS__ATTRIBUTE_REQUEST__INIT;
    request.path = wire_bytes(op->path);
    request.attribute = attribute_named(op, parameter_required(&op->parameters, NAME_KEY));
    return request;
}

static int set_attribute(struct operation *op, struct error *err)
{
    static const char *const flags[] = {"CREATE", "REPLACE",
                                        NULL}; /* In the order of their bits. */
    Hdfs__AttributeRequest request = request_about_one(op);
    request.has_flags = true;
    request.flags = parameter_words(&op->parameters, "flag", flags);
    if (request.flags == 0) {
        request.flags =
            HDFS__ATTRIBUTE_REQUEST__FLAG__MAY_CREATE | HDFS__ATTRIBUTE_REQUEST__FLAG__MAY_REPLACE;
    }

    struct slice value;
    if (!value_decode(parameter_text(&op->parameters, "xattr.value", ""), op->arena, &value))
        return parameter_refuse(err, "xattr.value", "0x starts hex, and 0s base64; quote text");
    request.attribute->has_value = true;
    request.attribute->value = (ProtobufCBinaryData){value.size, (uint8_t *)value.data};
    return operation_relay(op, "setXAttr", &request.base, err);
}

static int remove_attribute(struct operation *op, struct error *err)
{
    Hdfs__AttributeRequest request = request_about_one(op);
    return operation_relay(op, "removeXAttr", &request.base, err);
}

static enum value_encoding encoding_parameter(struct operation *op)
{
    const char *name = parameter_text(&op->parameters, "encoding", "text");
    if (strcasecmp(name, "hex") == 0)
        return VALUE_AS_HEX;
    if (strcasecmp(name, "base64") == 0)
        return VALUE_AS_BASE64;
    if (strcasecmp(name, "text") != 0)
        parameter_reject(&op->parameters, "encoding", "give text, hex or base64");
    return VALUE_AS_TEXT;
}

static int get_attributes(struct operation *op, struct error *err)
{
    const struct url *url = op->parameters.url;
    Hdfs__AttributesRequest request = HDFS__ATTRIBUTES_REQUEST__INIT;
    request.path = wire_bytes(op->path);
    request.names = must_have(arena_alloc(op->arena, url->parameter_count, sizeof *request.names));
    for (size_t i = 0; i < url->parameter_count; i++) {
        const struct url_parameter *parameter = &url->parameters[i];
        if (strcasecmp(parameter->name, NAME_KEY) == 0 && parameter->value[0] != '\0')
            request.names[request.n_names++] = attribute_named(op, parameter->value);
    }
    enum value_encoding encoding = encoding_parameter(op);
    const Hdfs__AttributesReply *reply =
        operation_call(op, "getXAttrs", &request.base, &hdfs__attributes_reply__descriptor, err);
    if (reply == NULL)
        return error_code_of(err);

    json_t *attributes = json_array();
    for (size_t i = 0; i < reply->n_attributes; i++) {
        const Hdfs__Attribute *attribute = reply->attributes[i];
        struct slice value = {attribute->value.data, attribute->value.len};
        json_append(attributes, json_pack("{so ss}", "name", json_of_name(attribute), "value",
                                          value_encode(value, encoding, op->arena)));
    }
    return operation_respond(op, "XAttrs", attributes);
}

/* The names go as JSON inside a string. */
static int list_attributes(struct operation *op, struct error *err)
{
    const Hdfs__AttributesReply *reply =
        operation_ask(op, "listXAttrs", &hdfs__attributes_reply__descriptor, err);
    if (reply == NULL)
        return error_code_of(err);
    json_t *names = json_array();
    for (size_t i = 0; i < reply->n_attributes; i++)
        json_append(names, json_of_name(reply->attributes[i]));
    char *text = must_have(json_dumps(names, JSON_COMPACT));
    json_t *string = json_string(text);
    free(text);
    json_decref(names);
    return operation_respond(op, "XAttrNames", string);
}

const struct operation_kind webhdfs_attributes[] = {
    {"PUT", "SETXATTR", set_attribute},
    {"PUT", "REMOVEXATTR", remove_attribute},
    {"GET", "GETXATTRS", get_attributes},
    {"GET", "LISTXATTRS", list_attributes},
    {0},
};
