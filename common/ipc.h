/* Hadoop IPC version 9, for both ends. No I/O.
 *
 *   client  "hrpc" 9 0 0                                  the preamble
 *           frame{ CallHeader(-3) Context }               once, unanswered
 *           frame{ CallHeader MethodHeader request }      a call
 *           frame{ CallHeader(-4) }                       a ping, unanswered
 *   server  frame{ ReplyHeader reply }                    or the header alone, on failure
 *
 * Each message inside a frame is delimited. Replies may come in any order. */
#pragma once

#include "common/wire.h"
#include "proto/ipc.pb-c.h"

#define IPC_PROTOCOL_HDFS     "org.apache.hadoop.hdfs.protocol.ClientProtocol"
#define IPC_PROTOCOL_DATANODE "org.apache.hadoop.hdfs.protocol.ClientDatanodeProtocol"
#define IPC_PROTOCOL_CLUSTER  "torpor.Cluster"
#define IPC_PROTOCOL_OPERATOR "torpor.Operator"
#define IPC_PROTOCOL_GATEWAY  "torpor.Gateway"

#define IPC_LOGIN_BY_TOKEN "TOKEN"
#define IPC_LOGIN_BY_NAME  "SIMPLE"

enum {
    IPC_PREAMBLE_SIZE = 7,
    IPC_CLIENT_ID_SIZE = 16,
    IPC_CALL_CONTEXT = -3,
    IPC_CALL_PING = -4,
    IPC_CALL_SASL = -33,

    /* Of proto/cluster.proto. Raised only by a change that an older peer would misread. */
    CLUSTER_PROTOCOL_VERSION = 2,
    /* The largest frame on a DataNode's link, in either direction. */
    CLUSTER_FRAME_MAX_BYTES = 1024 * 1024,
};

/* What ties a reply to its call. */
struct ipc_call_id {
    uint8_t client[IPC_CLIENT_ID_SIZE];
    int32_t number;
    int32_t retry_count; /* -1 from clients that never resend. */
};

/* Client */

void ipc_append_preamble(struct buffer *out, bool wants_sasl);
void ipc_append_sasl(struct buffer *out, const Ipc__Sasl *step);

/* Either name may be NULL: the first after a login by token, and the second as a rule. */
void ipc_append_context(struct buffer *out, const uint8_t client[IPC_CLIENT_ID_SIZE],
                        const char *user, const char *real_user, const char *protocol);

/* The preamble and the context, for a client that only gives a name. */
void ipc_append_greeting(struct buffer *out, const uint8_t client[IPC_CLIENT_ID_SIZE],
                         const char *user, const char *protocol);

void ipc_append_call(struct buffer *out, const struct ipc_call_id *id, const char *protocol,
                     const char *method, const ProtobufCMessage *request);

/* Moves `frame` past the header, to the reply if there is one. NULL if it is malformed. */
Ipc__ReplyHeader *ipc_take_reply_header(struct slice *frame, struct arena *arena,
                                        struct error *err);

/* 0 for a success; otherwise the server's error, with the first line of its message. */
int ipc_reply_error(const Ipc__ReplyHeader *header, struct error *err);

/* Server */

/* ERR_AGAIN, without setting `err`, until all of it is there. */
int ipc_take_preamble(struct slice *in, bool *wants_sasl, struct error *err);

/* Moves `frame` past the header. */
int ipc_take_call_id(struct slice *frame, struct arena *arena, struct ipc_call_id *id,
                     struct error *err);

void ipc_append_reply(struct buffer *out, const struct ipc_call_id *id,
                      const ProtobufCMessage *reply);

/* ERR_PROTOCOL goes out as fatal, which tells the client that the connection is ending. So does any
 * failure that answers no call. */
void ipc_append_failure(struct buffer *out, const struct ipc_call_id *id, const struct error *err);
