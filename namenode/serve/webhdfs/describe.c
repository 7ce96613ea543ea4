#include "namenode/serve/webhdfs/describe.h"

#include "common/array.h"

void json_put_long(json_t *object, const char *key, uint64_t number)
{
    json_put(object, key, json_integer((json_int_t)number));
}

json_t *json_of_mode(const Hdfs__Permission *permission)
{
    return json_sprintf("%o", permission->mode);
}

json_t *json_of_status(const Hdfs__FileStatus *status)
{
    json_t *object = json_object();
    bool is_directory = status->type == HDFS__FILE_TYPE__DIRECTORY;
    json_put_long(object, "accessTime", status->accessed_ms);
    json_put_long(object, "blockSize", status->block_size);
    json_put(object, "childrenNum", json_integer(status->child_count));
    json_put_long(object, "fileId", status->file_id);
    json_put(object, "group", json_string(status->group));
    json_put_long(object, "length", status->length);
    json_put_long(object, "modificationTime", status->modified_ms);
    json_put(object, "owner", json_string(status->owner));
    json_put(object, "pathSuffix",
             json_from_text((const char *)status->name.data, status->name.len));
    json_put(object, "permission", json_of_mode(status->permission));
    json_put_long(object, "replication", status->replication);
    json_put_long(object, "storagePolicy", status->storage_policy);
    json_put(object, "type", json_string(is_directory ? "DIRECTORY" : "FILE"));
    return object;
}

json_t *json_of_storage_types(const Hdfs__StorageType *types, size_t count)
{
    json_t *array = json_array();
    for (size_t i = 0; i < count; i++) {
        const ProtobufCEnumValue *type =
            protobuf_c_enum_descriptor_get_value(&hdfs__storage_type__descriptor, (int)types[i]);
        json_append(array, json_string(type->name));
    }
    return array;
}
