/* Real DataNodes in child processes, with the test as their NameNode. */
#pragma once

#include "common/socket.h"
#include "datanode/position.h"
#include "tests/unit/datanode/helper_site.h"

enum {
    TEST_NODE_COUNT = 3,
    TEST_VOLUME_COUNT = 2,
    TEST_TIMEOUT_MS = 20 * 1000,
    /* How long we watch for something that must not happen. */
    TEST_QUIET_MS = 300,
    /* So long that only those after a Welcome, a wake or traffic come. */
    TEST_HEARTBEAT_MS = 3600 * 1000,
};

struct test_node {
    struct site site;
    pid_t pid; /* 0 while it is not running. */
    int namenode_fd;
    struct socket link;
    struct arena reports;
    uint64_t volume_ids[TEST_VOLUME_COUNT];
    struct position vouches_for; /* In the next Welcome. Each Hello sets it. */
    uint64_t copy_rate;          /* In every Welcome. */
    uint64_t scrub_rate;
    bool dry_run;
    uint32_t heartbeat_ms; /* For node_start(), or 0 for TEST_HEARTBEAT_MS. */
};

/* cmocka's fixture: the state is an array of formatted nodes, none of them started. The teardown
 * fails unless each that runs then stops cleanly. */
int nodes_set_up(void **state);
int nodes_tear_down(void **state);

#define NODE_TEST(test) cmocka_unit_test_setup_teardown(test, nodes_set_up, nodes_tear_down)

/* For a test that reaches for a small replica's files by their names. */
int nodes_set_up_unpacked(void **state);

#define UNPACKED_TEST(test)                                                                        \
    cmocka_unit_test_setup_teardown(test, nodes_set_up_unpacked, nodes_tear_down)

/* A listening socket on loopback. */
int listen_on_free_port(uint16_t *port);
void accept_within_timeout(int listener_fd, struct socket *socket);

/* Returns once it is welcomed. */
const Cluster__Hello *node_start(struct test_node *node);
void node_stop(struct test_node *node);
void node_kill(struct test_node *node);

/* Ends the link, if there is one, and takes the next one's Hello. */
const Cluster__Hello *node_await_hello(struct test_node *node);
void node_welcome(struct test_node *node, uint32_t heartbeat_ms);

/* Reports last until the teardown. */
const Cluster__Report *node_next_report(struct test_node *node);

/* The next report must be of this kind, heartbeats aside. */
const Cluster__Report *node_expect(struct test_node *node, Cluster__Report__KindCase kind);
void node_expect_stored(struct test_node *node, uint64_t block_id, uint64_t stamp, uint64_t length);
void node_expect_deleted(struct test_node *node, uint64_t block_id);
const Cluster__Lost *node_expect_lost(struct test_node *node, uint64_t block_id, const char *part);
const char *node_expect_copy_failed(struct test_node *node, uint64_t block_id);
const Cluster__Volumes *node_expect_power(struct test_node *node, bool asleep, uint64_t sequence);

/* NOLINTNEXTLINE(bugprone-macro-parentheses): `field` is a member's name. */
#define COMMAND(KIND, field, message)                                                              \
    ((Cluster__Command){PROTOBUF_C_MESSAGE_INIT(&cluster__command__descriptor),                    \
                        CLUSTER__COMMAND__KIND_##KIND,                                             \
                        {.field = (message)}})

void node_command(struct test_node *node, const Cluster__Command *command);
Cluster__Replica describe_replica(uint64_t block_id, uint64_t stamp, uint64_t length);

void node_command_power(struct test_node *node, bool sleep, uint64_t sequence);
void node_command_rest(struct test_node *node, size_t volume, Cluster__DiskMode rest,
                       uint64_t idle_ms);
void node_command_list(struct test_node *node, size_t volume);
void node_command_delete(struct test_node *node, size_t volume, uint64_t block_id, uint64_t stamp);

void node_command_verify(struct test_node *node, uint64_t block_id, uint64_t stamp,
                         uint64_t length);

struct copy_command {
    uint64_t block_id;
    uint64_t stamp;
    uint64_t length;
    size_t volume;
    uint16_t source_ports[2]; /* 0 for none. */
    bool migrate;
};

void node_command_copy(struct test_node *node, struct copy_command copy);
void node_command_salvage(struct test_node *node, struct copy_command copy);

/* Returns once the node has taken in every earlier command. No other report may be due. */
const Cluster__Inventory *node_list(struct test_node *node, size_t volume);

static inline uint16_t node_port(const struct test_node *node)
{
    return node->site.config.listen.port;
}
