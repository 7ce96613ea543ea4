#include "namenode/serve/webhdfs/describe.h"

#include "common/array.h"
#include "common/text.h"

void json_set(json_t *object, const char *key, json_t *value)
{
    if (json_object_set_new(object, key, value) != 0)
        out_of_memory();
}

void json_push(json_t *array, json_t *value)
{
    if (json_array_append_new(array, value) != 0)
        out_of_memory();
}

void json_set_number(json_t *object, const char *key, uint64_t number)
{
    json_set(object, key, json_integer((json_int_t)number));
}

json_t *json_of_text(const void *text, size_t size)
{
    if (size == 0)
        return json_string("");
    if (text_is_utf8(text, size))
        return json_stringn(text, size);
    size_t room = (size + 1) * sizeof "\\xNN";
    char *escaped = text_escape(must_calloc(room, 1), room, text, size);
    json_t *string = json_string(escaped);
    free(escaped);
    return string;
}

json_t *json_of_mode(const Hdfs__Permission *permission)
{
    return json_sprintf("%o", permission->mode);
}

json_t *json_of_status(const Hdfs__FileStatus *status)
{
    json_t *object = json_object();
    bool is_directory = status->type == HDFS__FILE_TYPE__DIRECTORY;
    json_set_number(object, "accessTime", status->accessed_ms);
    json_set_number(object, "blockSize", status->block_size);
    json_set(object, "childrenNum", json_integer(status->child_count));
    json_set_number(object, "fileId", status->file_id);
    json_set(object, "group", json_string(status->group));
    json_set_number(object, "length", status->length);
    json_set_number(object, "modificationTime", status->modified_ms);
    json_set(object, "owner", json_string(status->owner));
    json_set(object, "pathSuffix", json_of_text(status->name.data, status->name.len));
    json_set(object, "permission", json_of_mode(status->permission));
    json_set_number(object, "replication", status->replication);
    json_set_number(object, "storagePolicy", status->storage_policy);
    json_set(object, "type", json_string(is_directory ? "DIRECTORY" : "FILE"));
    return object;
}

json_t *json_of_storage_types(const Hdfs__StorageType *types, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++) {
        const ProtobufCEnumValue *type =
            protobuf_c_enum_descriptor_get_value(&hdfs__storage_type__descriptor, (int)types[i]);
        json_push(array, json_string(type->name));
    }
    return array;
}
