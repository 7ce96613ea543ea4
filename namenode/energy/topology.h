/* The cluster as the planner and placement see it: plain data, so a snapshot is a copy.
 *
 * Nodes and disks are named by their index, which never changes. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/array.h"

#define NO_NODE UINT32_MAX
#define NO_DISK UINT32_MAX

enum {
    NO_TIER = -1,
    TIERS_MAX = 8,
    NODE_WATTS_MAX = 20000,
    /* The most copies that a block is given, whatever replication its file asks for. */
    REPLICATION_MAX = 16,
    /* The most that are tracked, counting those on dead nodes and those about to be trimmed. */
    COPIES_MAX = 32,
    /* pools.h has those between. The numbers are stored. */
    POOL_BUSY = 0,
    POOL_COLD = 15,
    POOL_COUNT = 16,
};

/* These three are stored, with the same numbers: proto/records.proto. */
enum node_state {
    NODE_AWAKE,
    NODE_DRAINING,
    NODE_ASLEEP,
    NODE_WAKING,
    NODE_DEAD,
    NODE_STATE_COUNT,
};

enum node_pin {
    PIN_AUTO,
    PIN_WAKE,
    PIN_SLEEP,
};

/* What the operator has said of a node or a disk. */
enum duty {
    DUTY_SERVICE,
    DUTY_MAINTENANCE,
    DUTY_RETIRING,
    DUTY_REMOVED,
};

/* With the numbers of proto/cluster.proto. Copies on a disk that is low count as awake. */
enum disk_mode {
    DISK_ACTIVE,
    DISK_LOW,
    DISK_STOPPED,
};

enum placement_mode {
    PLACEMENT_ZONED,
    PLACEMENT_RACK_AWARE,
};

/* What is said of one server. Where a number is 0, the cluster's default holds. */
struct machine {
    double awake_watts;
    double busy_watts;
    double asleep_watts;
    double unavailability;
    bool never_off;
};

struct node {
    enum node_state state;
    enum node_pin pin;
    enum duty duty;
    uint32_t rack;
    uint32_t first_disk;
    struct machine machine;
    uint64_t boot_ms; /* As observed; 0 until it has woken once. */

    /* Its place in the layout: zones.h. */
    uint32_t rank;
    int tier;
    double share;
    bool shedding;

    double utilisation; /* By clients just now, as a part of what a node is counted on to serve. */
    double wanted_rate; /* Recent reads, from any node, of the blocks that it holds. */
    double relief_rate; /* Of those, the ones that a strained node served, */
    double served_rate; /* and the ones that it did. */
    bool busy;          /* Clients use it so much that new work should go elsewhere. */

    bool off;        /* It has been taken past standby, and has not connected since. */
    bool switchable; /* Its driver can switch it on. */
    bool overdue;    /* It is off, and should have woken by now. */
    bool in_standby; /* It sleeps, and its driver has not taken it down. */
    bool on_trial;   /* Its driver is being tested, so it is to sleep. */
    bool is_measured;
    double measured_watts;

    bool linked;    /* It has a connection to the NameNode. */
    bool joined;    /* Its replicas have been checked since it last connected or woke. */
    bool leaving;   /* The plan wants it asleep, so new work should go elsewhere. */
    bool covers;    /* It is in the last cover. */
    bool on_duty;   /* The last rotation woke it, and it stays up until the next. */
    bool unchecked; /* The record of its replicas was restored, and it has not joined since. */
    bool scrubbing; /* One of its disks is due to be scrubbed, and has time left today. */
    bool cluttered; /* It has no room, and deletes that will make some. */

    uint32_t open_blocks; /* Being written to it. */
    uint32_t copies_in;   /* Replicas that it is fetching. */
    uint32_t copies_out;  /* Replicas that it is the first source of. */
    uint32_t sleeps_today;
    uint64_t state_since_ms;
    uint64_t geared_ms;         /* When the load last needed it. */
    uint64_t promised_until_ms; /* Clients have been told that they will find it awake. */
};

struct disk {
    uint32_t node;
    uint32_t next_on_node;
    enum duty duty;
    enum disk_mode mode; /* As last reported. */
    uint8_t pool;
    bool usable;
    bool awaited;      /* It failed so lately that it may yet come back. */
    bool on_probation; /* It came back so lately that it may yet fail again. */
    bool unconfirmed;  /* Its digest is not as recorded, and its replicas have yet to be listed. */
    uint64_t used_bytes;
    uint64_t ready_bytes; /* Of those, in blocks that must have an awake copy. */
    uint64_t busy_bytes;  /* And of those, the ones that are not cold. */
    uint64_t free_bytes;
    uint64_t incoming_bytes; /* Set aside for writes and copies under way. */
    uint64_t replica_count;
};

struct topology {
    ARRAY(struct node) nodes;
    ARRAY(struct disk) disks;
    enum placement_mode placement;
    /* Of the closed blocks, counting each once. */
    uint64_t tier_bytes[TIERS_MAX]; /* Those with a copy for each tier. */
    uint64_t pool_bytes[POOL_COUNT];
    uint64_t ready_bytes;
    uint64_t busy_bytes;
    /* Among the members. */
    int tier_count;
    uint32_t pools[TIERS_MAX]; /* A bit for each that has a disk. */
    bool several_racks;
};

/* What a file asks of each of its blocks. */
struct demand {
    uint8_t replication;
    uint8_t awake;
    uint8_t extra;   /* Copies beyond the replication, for the sake of load and not of safety. */
    uint8_t pool;    /* Of its class. */
    uint8_t group;   /* Cold blocks with the same number stay together. */
    bool is_passing; /* Its awake copy is wanted only for a while, so zones are not sized by it. */
};

static inline uint32_t demand_copies(struct demand demand)
{
    return (uint32_t)demand.replication + demand.extra;
}

/* The disks that hold a block, or that will. */
struct copies {
    uint32_t count;
    uint32_t disks[COPIES_MAX];
};

struct node_space {
    uint64_t used_bytes;
    uint64_t busy_bytes;
    uint64_t incoming_bytes;
    uint64_t free_bytes;
    uint64_t replica_count;
};

/* Its copies count: it is not given up for dead. */
static inline bool node_is_live(const struct node *node)
{
    return node->state != NODE_DEAD;
}

/* The layout counts on it. */
static inline bool node_is_member(const struct node *node)
{
    return node_is_live(node) && node->duty != DUTY_RETIRING;
}

static inline void node_leave_layout(struct node *node)
{
    node->rank = 0;
    node->tier = NO_TIER;
    node->share = 0;
    node->shedding = false;
}

/* It can be read and written now. */
static inline bool node_is_serving(const struct node *node)
{
    return node->state == NODE_AWAKE && node->joined;
}

static inline bool node_is_up(const struct node *node)
{
    return node->state == NODE_AWAKE || node->state == NODE_WAKING;
}

/* The last plan wanted it up. */
static inline bool node_is_staying_up(const struct node *node)
{
    return node->state != NODE_ASLEEP && !node->leaving;
}

/* It serves, or can be made to. */
static inline bool node_is_reachable(const struct node *node)
{
    return node_is_live(node) && !node->overdue &&
           (node->linked || (node->off && node->switchable));
}

/* There is a way to try, at least. */
static inline bool node_takes_wakes(const struct node *node)
{
    return node->linked || node->off;
}

/* It is woken only where nothing else would do. */
static inline bool node_is_told_to_sleep(const struct node *node)
{
    return node->pin == PIN_SLEEP || node->on_trial;
}

static inline struct node *node_of_disk(const struct topology *topology, uint32_t disk)
{
    return &topology->nodes.items[topology->disks.items[disk].node];
}

static inline bool disk_is_live(const struct topology *topology, uint32_t disk)
{
    return topology->disks.items[disk].usable && node_is_live(node_of_disk(topology, disk));
}

static inline bool disk_is_serving(const struct topology *topology, uint32_t disk)
{
    return topology->disks.items[disk].usable && node_is_serving(node_of_disk(topology, disk));
}

static inline bool disk_is_reachable(const struct topology *topology, uint32_t disk)
{
    return topology->disks.items[disk].usable && node_is_reachable(node_of_disk(topology, disk));
}

/* A copy elsewhere may be given up on the strength of those recorded here. */
static inline bool disk_is_confirmed(const struct topology *topology, uint32_t disk)
{
    return disk_is_reachable(topology, disk) && !topology->disks.items[disk].unconfirmed;
}

static inline bool disk_is_retiring(const struct topology *topology, uint32_t disk)
{
    return topology->disks.items[disk].duty == DUTY_RETIRING ||
           node_of_disk(topology, disk)->duty == DUTY_RETIRING;
}

/* It may be given new replicas. */
static inline bool disk_is_in_service(const struct topology *topology, uint32_t disk)
{
    return topology->disks.items[disk].usable && topology->disks.items[disk].duty == DUTY_SERVICE &&
           node_of_disk(topology, disk)->duty == DUTY_SERVICE;
}

/* It can be reached, and nobody is about to switch it off by hand. */
static inline bool disk_is_dependable(const struct topology *topology, uint32_t disk)
{
    return disk_is_reachable(topology, disk) &&
           node_of_disk(topology, disk)->duty != DUTY_MAINTENANCE;
}

/* Declares `disk`, each of the node's disks in turn. */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define EACH_DISK_OF(disk, topology, node)                                                         \
    for (uint32_t disk = (topology)->nodes.items[node].first_disk; disk != NO_DISK;                \
         disk = (topology)->disks.items[disk].next_on_node)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Totals over the node's usable disks. A retiring one has no free space. */
struct node_space topology_node_space(const struct topology *topology, uint32_t node);

static inline bool disk_has_room(const struct topology *topology, uint32_t id, uint64_t size)
{
    const struct disk *disk = &topology->disks.items[id];
    return disk_is_in_service(topology, id) && disk->free_bytes >= disk->incoming_bytes + size;
}

/* Whether any of the node's disks is in service, with room for `size` more bytes. */
bool topology_has_room(const struct topology *topology, uint32_t node, uint64_t size);

/* The share of a disk that is used or set aside. */
double disk_fill(const struct disk *disk);

/* Counts tiers, pools and racks afresh, after a node or a disk has come, gone or changed. */
void topology_recount(struct topology *topology);

/* The caller frees `copy` with topology_free(). */
void topology_copy(struct topology *copy, const struct topology *topology);
void topology_free(struct topology *topology);

bool copies_contain(const struct copies *copies, uint32_t disk);
bool copies_on_node(const struct topology *topology, const struct copies *copies, uint32_t node);

/* Adding to a full set or removing a disk that is absent does nothing. Order is kept. */
void copies_add(struct copies *copies, uint32_t disk);
void copies_remove(struct copies *copies, uint32_t disk);

/* Those for which `keep` holds, such as disk_is_live. */
struct copies copies_where(const struct topology *topology, const struct copies *copies,
                           bool (*keep)(const struct topology *topology, uint32_t disk));

/* Two copies on one node count once. */
uint32_t copies_node_count(const struct topology *topology, const struct copies *copies);

bool copies_span_racks(const struct topology *topology, const struct copies *copies);

/* Fills `nodes` with the distinct nodes on which a copy can be reached, and returns their count. */
uint32_t copies_reachable_nodes(const struct topology *topology, const struct copies *copies,
                                uint32_t nodes[COPIES_MAX]);
