/* How a worker thread reaches the NameNode: as a client does, so that one piece of code checks
 * permissions, holds calls and syncs before it replies. */
#pragma once

#include "common/address.h"
#include "common/wire.h"

struct http_backend {
    /* A pipe to the loop, which takes each descriptor written there as a new connection. */
    int handover_fd;
    struct address rpc_address; /* For libtorpor. */
};

struct backend_call {
    const char *user;
    uint64_t token_id;          /* That the user showed, or 0. */
    const struct address *peer; /* For whom it is made. */
    const char *protocol;
    const char *method;
    const ProtobufCMessage *request;
    const ProtobufCMessageDescriptor *reply_type;
    uint64_t timeout_ms;
};

/* Blocks. The reply lives in `arena`. NULL on a failure, which may be the method's own. */
void *backend_call(const struct http_backend *backend, const struct backend_call *call,
                   struct arena *arena, struct error *err);
