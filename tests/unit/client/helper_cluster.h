/* A NameNode and four DataNodes that misbehave on demand. Every path is one file, except that
 * "/dir" is a directory. Readers find a copy of each of its blocks on every node. Writers are given
 * the first nodes that they do not exclude, and write to replicas that readers never see. */
#pragma once

#include "client/torpor.h"
#include "tests/unit/client/helper_server.h"
#include "tests/unit/unit.h"

enum {
    FAKE_NODES = 4,
    FAKE_REPLICATION = 3,
    FAKE_BLOCK_BYTES = 3 * 1024 * 1024,
    FAKE_BLOCKS = 2,
    FAKE_FILE_BYTES = FAKE_BLOCK_BYTES + 100 * 1000,
};

enum fake_fault {
    FAULT_NONE,
    FAULT_REFUSES,          /* Every read, and any pipeline or transfer that it is in. */
    FAULT_REFUSES_RECOVERY, /* Any pipeline but a new block's. */
    FAULT_DIES_MIDWAY,      /* Hangs up at `fault_offset` of a block. */
    FAULT_DIES_AT_END,      /* Hangs up on the packet that ends a block. */
    FAULT_CORRUPT,          /* Has a wrong byte at `fault_offset` of each block. */
    FAULT_CORRUPT_ONCE,     /* Likewise, but it is only sent wrong, once. */
    FAULT_ONE_REQUEST,      /* Hangs up on a connection's second request, having read it. */
    FAULT_SILENT,           /* Never answers a read, and stalls a pipeline at `fault_offset`. */
    FAULT_WITHHOLDS_ACKS
};

struct fake_replica {
    _Atomic uint64_t stamp;
    _Atomic uint64_t length;
    _Atomic uint64_t synced_length;
    atomic_bool is_finished;
    atomic_bool is_quarantined; /* Readers of this block are refused. */
    uint8_t data[FAKE_BLOCK_BYTES];
};

struct fake_node {
    struct fake_cluster *cluster;
    char name[8];          /* "dn0" and so on. */
    char *_Atomic version; /* NULL for the NameNode's. */
    struct server server;
    _Atomic enum fake_fault fault;
    _Atomic uint64_t fault_offset;
    atomic_int requests;
    atomic_int packets;
    atomic_int heartbeats;
    atomic_int bad_verdicts; /* From readers. */
    atomic_int bad_reports;  /* About it, to the NameNode. */
    struct fake_replica replicas[FAKE_BLOCKS];
};

/* What the NameNode has been told of a block that is written. */
struct fake_block {
    _Atomic uint64_t stamp;
    atomic_uint nodes; /* A bit for each. */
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
    FAKE_NEW_STAMP,
    FAKE_UPDATE_PIPELINE,
    FAKE_WIDEN_PIPELINE,
    FAKE_FSYNC,
    FAKE_RECOVER_LEASE,
    FAKE_IS_CLOSED,
    FAKE_REPORT_BAD,
    FAKE_SET_REPLICATION,
    FAKE_STATUS,
    FAKE_FSCK,
    FAKE_SET_DUTY,
    FAKE_GET_POLICY,
    FAKE_SET_POLICY,
    FAKE_METHODS
};

/* What to do with a method's calls. Each count is used up before the next. */
struct fake_script {
    atomic_int calls;
    atomic_bool held;  /* Until this is cleared. */
    atomic_int passes; /* Answered as usual. */
    atomic_int hang_ups;
    atomic_int refusals;
    atomic_int refusal_code;
    atomic_int not_yets; /* No file, no locations, no new node, or false. */
};

struct fake_cluster {
    struct server namenode;
    char address[32];
    struct fake_script scripts[FAKE_METHODS];
    struct fake_node nodes[FAKE_NODES];
    _Atomic uint64_t file_id;
    atomic_int replication;            /* Of the file, and so the length of a new pipeline. */
    _Atomic(const char *) listed_name; /* The one entry of "/dir". */

    atomic_int pings;
    _Atomic uint64_t located_bytes;   /* What the latest request for locations covered. */
    _Atomic uint64_t completed_bytes; /* The length that complete gave for the last block. */
    uint8_t content[FAKE_FILE_BYTES];
    struct fake_block written[FAKE_BLOCKS];
    _Atomic uint64_t newest_stamp;
    _Atomic uint64_t synced_bytes;     /* The length that fsync gave for the last block. */
    _Atomic(const char *) policy_from; /* The path that asks for 2 copies, both awake. */
    atomic_uint created_replication;   /* What the latest create asked for. */
    atomic_char set_awake;             /* The first character of the latest that was set. */
    atomic_int waking_fscks;
    atomic_bool
        is_retiring; /* The first node. It is safe to remove unless the status is not_yet. */

    struct torpor_client *client;
};

/* cmocka fixtures, whose state is a cluster with a client that gives up retrying soon. */
int fake_cluster_start(void **state);
int fake_cluster_stop(void **state);
#define FAKE_TEST(test) cmocka_unit_test_setup_teardown(test, fake_cluster_start, fake_cluster_stop)

/* Replaces the client with one that has these options, and the cluster's address. */
void fake_cluster_reconnect(struct fake_cluster *cluster, struct torpor_options options);

void fake_cluster_set_fault(struct fake_cluster *cluster, size_t node, enum fake_fault fault,
                            uint64_t offset);

/* The node that listens on `port`. */
struct fake_node *fake_cluster_node(struct fake_cluster *cluster, uint32_t port);

void fake_namenode_serve(void *context, struct socket *socket);
void fake_datanode_serve(void *context, struct socket *socket);
