/* The NameNode's replies as WebHDFS's JSON. No I/O. The caller owns each result. */
#pragma once

#include "common/json.h"
#include "proto/hdfs_namenode.pb-c.h"

/* Java's long, so 2^64 - 1 is -1. */
void json_put_long(json_t *object, const char *key, uint64_t number);

json_t *json_of_mode(const Hdfs__Permission *permission);
json_t *json_of_status(const Hdfs__FileStatus *status);
json_t *json_of_storage_types(const Hdfs__StorageType *types, size_t count);
