/* A NameNode's state on a virtual clock, with DataNodes that only note what they are told. They
 * answer when a test says so.
 *
 *              rack 0  rack 1  rack 2      Each node has one disk, of the same number.
 *     tier 0     0       1       2         A set of nodes is a string of digits: "048".
 *     tier 1     3       4       5
 *     tier 2     6       7       8
 */
#pragma once

#include "common/clock.h"
#include "common/units.h"
#include "namenode/fs/namespace.h"
#include "namenode/fs/writers.h"
#include "namenode/state.h"
#include "tests/unit/unit.h"

#define RIG_CLUSTER_ID "rig"
#define RIG_CLIENT     "writer"
#define RIG_GRACE_MS   HOUR_MS
#define RIG_SETTLE_MS  (4 * MINUTE_MS)
#define RIG_NODE_RATE  (100 * MIB)

enum {
    RIG_NODES = 9,
    RIG_BLOCK_SIZE = 1024 * 1024,
    RIG_FILE_SIZE = 1000,
};

struct fake_node {
    bool connected;
    bool asleep;
    uint64_t digest;
    uint64_t read_rate;     /* Bytes a second that its heartbeats report, */
    uint64_t read_block_id; /* and of which block; or 0. */

    bool told_to_sleep; /* By the last Sleep or Wake. */
    uint64_t power_sequence;
    uint64_t answered_sequence;
    Cluster__PowerDown__Step power_down_step; /* The last; or 0. */
    uint32_t copies_asked;
    uint32_t deletes_asked;
};

struct rig {
    struct state state;
    struct fs *fs;
    struct cluster *cluster;
    struct fake_node nodes[RIG_NODES];
    struct error err;
};

struct node_set {
    char text[RIG_NODES + 1];
};

/* An empty namespace and nine awake nodes. The settings are the defaults, but for a small block
 * size and no minimum awake time. */
int rig_set_up(void **state);
int rig_tear_down(void **state);

#define rig_test(test) cmocka_unit_test_setup_teardown(test, rig_set_up, rig_tear_down)

/* Time and nodes */

/* Does all the work that is left over. */
void rig_settle(struct rig *rig);

/* Awake nodes send their heartbeats meanwhile. No cycle runs. */
void rig_pass(struct rig *rig, uint64_t duration_ms);

/* The caller frees the plan. */
struct plan rig_plan(struct rig *rig);

/* Plans and enacts. The nodes have yet to answer. */
void rig_cycle(struct rig *rig);

/* Every connected node obeys its last Sleep or Wake, and confirms it. */
void rig_answer(struct rig *rig);

void rig_connect(struct rig *rig, uint32_t node, bool asleep);
void rig_disconnect(struct rig *rig, uint32_t node);
void rig_report_stored(struct rig *rig, uint32_t node, const struct block *block, uint64_t length);
void rig_report_read(struct rig *rig, const struct block *block, uint64_t bytes);

struct node_set rig_nodes_in(const struct rig *rig, enum node_state state);
struct node_set rig_nodes_told_to_sleep(const struct rig *rig);
struct node_set rig_nodes_told_to_delete(const struct rig *rig);
struct node_set rig_holders(const struct block *block);

#define assert_nodes(set, expected) assert_string_equal((set).text, expected)

/* Files. These make missing parents, and fail the test if they cannot do their work. */

struct inode *rig_find(const struct rig *rig, const char *path);
bool rig_exists(const struct rig *rig, const char *path);
struct inode *rig_mkdirs(struct rig *rig, const char *path);

/* What a client with default settings would ask for. */
struct new_file rig_new_file(const char *path);

/* Leaves the file open for RIG_CLIENT. */
struct inode *rig_create(struct rig *rig, const char *path);

/* An empty, closed file. */
struct inode *rig_touch(struct rig *rig, const char *path);

/* A closed file of one block, written to no nodes but these. */
struct block *rig_put(struct rig *rig, const char *path, const char *nodes);
