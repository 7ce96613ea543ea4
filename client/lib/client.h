/* What a client's readers, writers and calls share. */
#pragma once

#include "client/lib/keeper.h"
#include "client/lib/rpc.h"
#include "client/lib/shun_list.h"
#include "client/torpor.h"
#include "proto/hdfs_types.pb-c.h"

struct torpor_client {
    struct rpc rpc;
    char name[48];         /* Holds the lease on its files, and appears in servers' logs. */
    struct pool datanodes; /* By address. */
    struct keeper keeper;
    struct shun_list failed_writers; /* Left out of new pipelines. */
    struct shun_list silent_readers; /* Not read from first, since that costs the timeout. */
    /* The cluster's defaults, or 0 until they are first needed. */
    _Atomic uint64_t default_block_size;
    _Atomic uint32_t default_replication;
};

/* Copies a caller's options, of any release, into `ours`, and zeroes the fields that they lack.
 * `theirs` may be NULL. */
int client_copy_options(void *ours, size_t our_size, const void *theirs, struct error *err);

int client_check_flags(uint32_t flags, uint32_t allowed, struct error *err);

/* Where a DataNode takes transfers. */
struct address_text client_node_name(const Hdfs__NodeInfo *node);

bool client_same_node(const Hdfs__NodeInfo *a, const Hdfs__NodeInfo *b);

/* A new connection, whose waits last up to the client's timeout. On failure it is closed. */
int client_connect_node(const struct torpor_client *client, const Hdfs__NodeInfo *node,
                        struct socket *socket, struct error *err);

/* Likewise, to the port that takes calls. */
int client_connect_node_ipc(const struct torpor_client *client, const Hdfs__NodeInfo *node,
                            struct socket *socket, struct error *err);

/* A deep copy in `arena`, or NULL. */
void *client_copy_message(const ProtobufCMessage *message, struct arena *arena, struct error *err);

/* For a result that is one allocation: writes the bytes and a NUL, and returns what follows them.
 */
char *client_put_text(char *out, ProtobufCBinaryData bytes);
