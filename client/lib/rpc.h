/* Calls to the NameNode. Each call in progress has a connection to itself, so one that is held
 * delays no other. Safe to use from several threads. */
#pragma once

#include <stdatomic.h>

#include "client/lib/credential.h"
#include "common/ipc.h"
#include "common/pool.h"

/* As in struct torpor_options. */
struct time_limits {
    int connect_ms;
    int answer_ms;
    uint64_t wake_ms;
    uint64_t retry_ms;
};

enum {
    USER_SIZE = 256
};

struct rpc {
    struct address namenode;
    char user[USER_SIZE];
    struct credential credential;
    uint8_t client_id[IPC_CLIENT_ID_SIZE];
    const char *key_file; /* Borrowed, or NULL. Only the torpor command sets it. */
    struct time_limits limits;
    struct pool connections; /* By protocol. */
    atomic_uint calls_made;
    atomic_uint calls_waiting; /* For nodes to wake. */
    atomic_bool is_expected;   /* The NameNode has been reached, and not given up on since. */
};

enum rpc_kind {
    RPC_ONCE,          /* Not safe to repeat: with no answer, it is ERR_IN_DOUBT. */
    RPC_ONCE_MAY_WAKE, /* Likewise, and the NameNode may hold it while nodes wake. */
    RPC_REPEATABLE,    /* Sent again if its connection breaks. */
    RPC_MAY_WAKE,      /* Likewise, and the NameNode may hold it while nodes wake. */
    RPC_BRIEF,         /* Tried once, and not for long: the caller has other duties. */
};

struct rpc_method {
    const char *protocol;
    const char *name;
    const ProtobufCMessageDescriptor *reply_type;
    enum rpc_kind kind;
    bool needs_key;
};

/* Starts an arena for replies. */
#define RPC_ARENA ((struct arena){.limit_bytes = 256 * 1024 * 1024})

/* The reply, which lives in `arena`, or NULL. */
void *rpc_call(struct rpc *rpc, const struct rpc_method *method, const ProtobufCMessage *request,
               struct arena *arena, struct error *err);

/* Likewise, but tried once, on a connection to a DataNode's IPC port that is fresh, and that it
 * closes. It logs in with `token` unless that is empty. `*refused` tells a refusal from other
 * failures. */
void *rpc_call_node(struct rpc *rpc, struct socket *node, const struct token *token,
                    const struct rpc_method *method, const ProtobufCMessage *request,
                    struct arena *arena, bool *refused, struct error *err);

/* For a method whose reply says nothing. */
int rpc_call_void(struct rpc *rpc, const struct rpc_method *method, const ProtobufCMessage *request,
                  struct error *err);

/* For a method whose reply is a BoolReply. */
int rpc_call_bool(struct rpc *rpc, const struct rpc_method *method, const ProtobufCMessage *request,
                  bool *result, struct error *err);
