/* What a WebHDFS operation is given, how it calls the NameNode, and how it answers. */
#pragma once

#include <jansson.h>

#include "common/array.h"
#include "common/clock.h"
#include "namenode/serve/http/exchange.h"
#include "namenode/serve/webhdfs/parameters.h"
#include "proto/hdfs_namenode.pb-c.h"

#define OPERATION_TIMEOUT_MS MINUTE_MS
/* For a call that may be held while nodes wake. */
#define OPERATION_WAKE_TIMEOUT_MS (15 * MINUTE_MS)

#define JSON_TYPE "application/json"

/* It lasts as long as its exchange. */
struct operation {
    struct http_exchange *exchange;
    const char *user;
    const char *gateway_token; /* With which libtorpor logs in as that user. */
    uint64_t token_id;         /* Of the one that the caller showed, or 0. */
    const char *path;
    struct parameters parameters;
    /* For its calls, and its to change. */
    struct arena *arena;
    uint64_t timeout_ms;
};

struct operation_kind {
    const char *method;
    const char *name;
    /* On success it has responded, or has set the exchange's stream. */
    int (*run)(struct operation *op, struct error *err);
};

/* Each ends with a zeroed entry. */
extern const struct operation_kind webhdfs_reads[];
extern const struct operation_kind webhdfs_listings[];
extern const struct operation_kind webhdfs_locations[];
extern const struct operation_kind webhdfs_changes[];
extern const struct operation_kind webhdfs_attributes[];
extern const struct operation_kind webhdfs_policies[];
extern const struct operation_kind webhdfs_data[];

/* Calling. Each fails, and calls nothing, if a parameter was malformed. Replies are in the
 * operation's arena, and NULL after a failure. */

void *operation_call(struct operation *op, const char *method, const ProtobufCMessage *request,
                     const ProtobufCMessageDescriptor *reply_type, struct error *err);

/* For a method that takes only the path. */
void *operation_ask(struct operation *op, const char *method,
                    const ProtobufCMessageDescriptor *reply_type, struct error *err);

/* ERR_NOT_FOUND if nothing is there. The second also wants a file. */
const Hdfs__FileStatus *operation_stat(struct operation *op, const char *path, struct error *err);
const Hdfs__FileStatus *operation_stat_file(struct operation *op, struct error *err);

int operation_check_access(struct operation *op, uint32_t rights, struct error *err);

const Hdfs__Defaults *operation_defaults(struct operation *op, struct error *err);

/* Each calls a method and responds: with no body, or with {"boolean": its result}. */
int operation_relay(struct operation *op, const char *method, const ProtobufCMessage *request,
                    struct error *err);
int operation_relay_bool(struct operation *op, const char *method, const ProtobufCMessage *request,
                         struct error *err);

/* Answering. Each takes over `value`, where NULL means that memory ran out. */

void operation_append_json(struct http_exchange *exchange, json_t *value);

/* {key: value}. Returns 0. */
int operation_respond(struct operation *op, const char *key, json_t *value);

/* As a RemoteException. */
void operation_fail(struct http_exchange *exchange, const struct error *err);

/* In the words that clients look for. */
int operation_not_found(const char *path, struct error *err);
