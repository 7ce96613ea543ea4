/* The NameNode's replies as WebHDFS's JSON. No I/O. The caller owns each result. */
#pragma once

#include <jansson.h>

#include "proto/hdfs_namenode.pb-c.h"

/* Both take over `value`. */
void json_set(json_t *object, const char *key, json_t *value);
void json_push(json_t *array, json_t *value);

/* Java's long, so 2^64 - 1 is -1. */
void json_set_number(json_t *object, const char *key, uint64_t number);

/* What is not UTF-8 is shown as \xNN. */
json_t *json_of_text(const void *text, size_t size);

json_t *json_of_mode(const Hdfs__Permission *permission);
json_t *json_of_status(const Hdfs__FileStatus *status);
json_t *json_of_storage_types(const Hdfs__StorageType *types, size_t count);
