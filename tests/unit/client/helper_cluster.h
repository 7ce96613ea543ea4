/* A NameNode and three DataNodes that misbehave on demand. Every path is one file, with a copy of
 * each block on every node, except that "/dir" is a directory. */
#pragma once

#include "client/torpor.h"
#include "tests/unit/client/helper_server.h"
#include "tests/unit/unit.h"

enum {
    FAKE_NODES = 3,
    FAKE_BLOCK_BYTES = 3 * 1024 * 1024,
    FAKE_BLOCKS = 2,
    FAKE_FILE_BYTES = FAKE_BLOCK_BYTES + 100 * 1000,
};

enum fake_fault {
    FAULT_NONE,
    FAULT_REFUSES,     /* Every read, and any pipeline that it is in. */
    FAULT_DIES_MIDWAY, /* Hangs up at `fault_offset` of a block, or says so in a pipeline. */
    FAULT_CORRUPT,     /* Has a wrong byte at `fault_offset` of each block. */
    FAULT_ONE_REQUEST, /* Hangs up on a connection's second request, having read it. */
    FAULT_SILENT,      /* Never answers a read. */
    FAULT_WITHHOLDS_ACKS
};

struct fake_node {
    struct fake_cluster *cluster;
    struct server server;
    _Atomic enum fake_fault fault;
    _Atomic uint64_t fault_offset;
    atomic_int requests;
    atomic_int packets;
    atomic_int heartbeats;
};

enum fake_method {
    FAKE_STAT,
    FAKE_LIST,
    FAKE_LOCATE,
    FAKE_DEFAULTS,
    FAKE_CREATE,
    FAKE_ADD_BLOCK,
    FAKE_ABANDON,
    FAKE_COMPLETE,
    FAKE_RENEW,
    FAKE_RENAME,
    FAKE_DELETE,
    FAKE_METHODS
};

/* What to do with a method's calls. Each count is used up before the next. */
struct fake_script {
    atomic_int calls;
    atomic_bool held; /* Until this is cleared. */
    atomic_int hang_ups;
    atomic_int refusals;
    atomic_int refusal_code;
    atomic_int not_yets; /* No locations, or false from complete. */
};

struct fake_cluster {
    struct server namenode;
    char address[32];
    struct fake_script scripts[FAKE_METHODS];
    struct fake_node nodes[FAKE_NODES];
    _Atomic uint64_t file_id;
    _Atomic(const char *) listed_name; /* The one entry of "/dir". */

    atomic_int pings;
    _Atomic uint64_t located_bytes;   /* What the latest request for locations covered. */
    _Atomic uint64_t completed_bytes; /* The length that complete gave for the last block. */
    uint8_t content[FAKE_FILE_BYTES];
    uint8_t received[FAKE_BLOCKS * FAKE_BLOCK_BYTES];

    struct torpor_client *client;
};

/* cmocka fixtures, whose state is a cluster with a client that gives up retrying soon. */
int fake_cluster_start(void **state);
int fake_cluster_stop(void **state);
#define FAKE_TEST(test) cmocka_unit_test_setup_teardown(test, fake_cluster_start, fake_cluster_stop)

/* Replaces the client with one that has these options, and the cluster's address. */
void fake_cluster_reconnect(struct fake_cluster *cluster, struct torpor_options options);

void fake_namenode_serve(void *context, struct socket *socket);
void fake_datanode_serve(void *context, struct socket *socket);
