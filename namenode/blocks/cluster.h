/* The DataNodes and the blocks on them. No I/O: the edge feeds in reports and the time, and
 * commands leave through `link`. Stored fields change only by way of the journal.
 *
 * Nodes and disks                                   Blocks
 *   nodes.h     power states and their deadlines      hypergraph.h  which disks hold which block
 *   disks.h     the table of disks                    reads.h       where to read, and waking
 *   rejoin.h    checking a node that connects         writes.h      pipelines and open blocks
 *   history.h   noticing metadata that is too old     reopen.h      appending and truncating
 *   duty.h      maintenance, retiring and removal     recovery.h    blocks whose writer has gone
 * Saving energy                                       replicas.h    what a reported replica means
 *   load.h      clients' load, and its forecast       mover.h       repairs and moves
 *   cycle.h     snapshots out, plans in               convoys.h     blocks that move together
 *   ruling.h    which sleeps are safe now             heat.h        extra copies of hot blocks
 *   holds.h     what keeps a node awake               deletes.h     replicas waiting to be deleted
 *   rests.h     disks that go low or stop             scrub.h       reading replicas to check them
 *   switches.h  taking machines down, and back        salvage.h     blocks with no good copy
 *   trials.h    testing a power driver
 * The record
 *   meters.h    measured watts                        periods.h     energy and load over time
 *   ledger.h    joules by node and state              event_log.h   what happened, and why
 *                                                     chronicle.h   filling and storing those two
 */
#pragma once

#include "common/address.h"
#include "common/id_map.h"
#include "common/list.h"
#include "common/slab.h"
#include "common/text.h"
#include "namenode/blocks/event_log.h"
#include "namenode/blocks/node_switch.h"
#include "namenode/blocks/periods.h"
#include "namenode/energy/availability.h"
#include "namenode/energy/plan.h"
#include "namenode/energy/windows.h"
#include "namenode/journal.h"
#include "proto/cluster.pb-c.h"

struct cluster_settings {
    uint64_t tick_ms; /* The longest that is to be expected between two ticks. */
    uint64_t heartbeat_ms;
    uint64_t dead_after_ms;
    uint64_t wake_deadline_ms;
    uint64_t read_grace_ms;
    uint32_t min_write_copies;
    uint64_t copy_rate;
    uint64_t scrub_rate;
    uint64_t scrub_interval_ms;
    uint64_t scrub_daily_ms;
    uint64_t trash_ms;
    uint32_t trash_brake;
    uint64_t disk_low_after_ms;
    uint64_t disk_stop_after_ms;
    uint64_t load_window_ms;
    uint64_t forecast_period_ms;
    uint32_t hot_copies_max;
    uint64_t hot_ms;
    double unavailability; /* Of a node that gives none of its own. */
    struct energy_settings energy;
    struct switch_settings switching;
    struct wake_windows windows;
};

/* The way to the DataNodes. None of these calls back into the cluster. */
struct cluster_link {
    /* Sends once the journal is synced as it now stands, keeping the order. `command` is borrowed
     * for the call. If the node's connection ends first, the command is dropped. */
    void (*send)(void *context, uint32_t node, const Cluster__Command *command);
    /* Ends the node's connection. Nothing more is reported from it, not even its end. */
    void (*hang_up)(void *context, uint32_t node);
    void *context;
    /* Both may be NULL, where no node has a driver. Each action is answered, later, by
     * switches_note_result(). SWITCH_OFF begins once the journal is synced as it now stands. */
    int (*load_driver)(void *context, uint32_t node, struct driver_traits *traits,
                       struct error *err);
    void (*switch_node)(void *context, uint32_t node, enum switch_action action);
};

struct block;

/* Hears of each read that a DataNode served to a client. It may change the block's demand. */
struct read_listener {
    void (*note)(void *context, const struct block *block, uint64_t bytes);
    void *context;
};

/* Is asked before a node is woken for a client. Without `admit`, all may be. */
struct wake_gate {
    bool (*admit)(void *context);
    void *context;
};

/* Since the NameNode started. */
struct run_joules {
    double measured;
    double modelled;
    double always_on;
};

/* What there is to know of a node beyond its `struct node`, which has the same index. */
struct datanode {
    char name[LABEL_SIZE];
    char version[LABEL_SIZE];
    struct address address;

    bool has_lost_link; /* The event log says so. */
    bool expected;      /* Not heard from since the NameNode started, a moment ago. */
    uint64_t heard_ms;
    uint64_t power_sequence; /* Of the last Sleep or Wake sent on this connection. */
    uint64_t maintenance_ends_ms;
    uint64_t told_transaction; /* Of the last Position sent on this connection. */
    uint64_t told_ms;
    bool is_witness;    /* Stored: it was up before a start that has not yet been vouched for. */
    bool has_connected; /* Since the NameNode started. */
    struct load rates;  /* As of its last heartbeat. */
    uint64_t rated_ms;
    uint64_t read_bytes;
    double named_bytes;    /* That readers have been sent to it for since then. */
    uint64_t copied_bytes; /* To and from other nodes, and not yet in its joules. */

    /* Stored, in the form that its row has. */
    Cluster__Machine machine;
    Stored__Joules joules;
    ARRAY(uint64_t) slept_ms;

    struct node_switch power;
    struct run_joules run_joules;
    uint64_t wake_count;
    bool is_booting; /* Its last state was asleep, so the time that it takes to wake is a boot's. */
    enum awake_reason reason;
    ARRAY(char *) faults; /* Of its volumes, for people. */
};

/* A volume's passes of the scrubber. The first three are stored. */
struct scrub_progress {
    uint64_t verified_ms;
    uint64_t started_ms;
    uint64_t cursor;
    bool unsaved;
    uint64_t asked_ms; /* 0 unless a Scrub awaits its answer. */
    uint64_t day;
    uint64_t spent_ms; /* On that day. */
};

/* How far a disk may rest. */
struct disk_rest {
    enum disk_mode confirmed;
    enum disk_mode asked; /* Since its node last joined. */
    uint64_t asked_ms;
};

/* Likewise for a `struct disk`. */
struct volume {
    uint64_t volume_id;
    char *path;
    uint64_t changed_ms; /* When it last failed or came back. */
    /* Reports have shown it usable without a break from the first of these to the second. */
    uint64_t usable_since_ms;
    uint64_t reported_ms;
    struct scrub_progress scrub;
    struct disk_rest rest;
    Cluster__Drive *drive; /* Owned: a copy from the last report, or NULL. */

    /* Over its copies and its doomed, finished replicas: common/replica_digest.h. */
    uint64_t digest;
    /* What the node's own digest exceeded that by when its replicas were last listed. */
    uint64_t digest_of_strays;
    uint64_t unexplained_since_ms; /* It has more unfinished replicas than it should; or 0. */
    bool listing;
    ARRAY(uint64_t) listed_blocks;
    uint64_t digest_listed;

    uint64_t doomed_unfinished_count; /* The quarantined ones too. */
    struct id_map doomed;             /* Each is also in one of these lists. */
    struct list doomed_waiting;
    struct list doomed_ready;
    struct list doomed_sent;
    uint64_t sent_ms;
    uint64_t next_doom_ms; /* When to look through those that wait. */
};

/* Bytes of the blocks whose locations readers were given. */
struct asking {
    double new_bytes; /* Since the last tick. */
    double latest_rate;
    double owed_bytes; /* Asked for since some node reached its limit, and not yet read. */
    /* While no node was at its limit: what was asked for, and what was read. */
    double calm_asked_bytes;
    double calm_read_bytes;
};

struct load_meter {
    struct load_outlook outlook;
    uint64_t metered_ms;
    double spike_ms; /* Over which the latest load is smoothed. */
    struct asking asking;
    struct forecast *read_forecast;
    struct forecast *write_forecast;
    uint64_t period_start_ms;
    uint64_t period_seen_ms; /* How much of the period the NameNode has been running for. */
    struct load period_bytes;
    double period_forecast; /* The rate that was foreseen for it. */
    bool last_period_was_idle;
};

/* The edges that have one verdict. */
struct edge_group {
    struct list edges;
    uint64_t edge_count;
    uint64_t block_count;
};

/* How far the sending of deletes has come, on its way round the disks. */
struct delete_round {
    uint32_t next_disk;
    uint32_t disks_left;
    uint32_t waiting_batches; /* Those sent may be waiting for the store, */
    uint64_t transaction;     /* until it has synced this. */
};

struct cluster {
    struct cluster_settings settings;
    struct cluster_link link;
    struct read_listener read_listener; /* The namespace sets it. */
    struct wake_gate wake_gate;         /* Likewise, for the length of a call. */
    struct journal *journal;
    struct random random;
    const char *cluster_id;

    uint64_t now_ms;
    int64_t clock_step_ms; /* How far the time of day has been set ahead of `now_ms`. */
    uint64_t started_ms;
    uint64_t ticked_ms;
    uint64_t attentive_ms; /* Since when clients have been able to reach the NameNode. */
    uint64_t first_serial; /* Of this run. */

    ARRAY(Stored__Epoch) epochs;
    uint64_t told_transaction; /* The latest that any node has been told. */
    uint64_t told_ms;
    uint32_t told_node;
    uint32_t tells_left; /* Of this tick's share. */
    bool has_heard_witness;
    char doubt[ERROR_MESSAGE_SIZE]; /* Why the metadata may be out of date; otherwise empty. */

    struct topology topology;
    ARRAY(struct datanode) datanodes;
    ARRAY(struct volume *) volumes;
    ARRAY(char *) racks;
    struct risks risks;

    struct slabs slabs; /* For what there is one of for each block or file. */
    struct id_map blocks;
    struct id_map open_blocks;
    struct id_map edges;
    struct edge_table edge_table;
    ARRAY(struct edge *) edges_by_slot;
    uint32_t review_slot; /* The next to be judged again. */
    uint32_t review_span; /* The slots that there were when the review began. */
    uint32_t slots_to_review;
    struct edge_group groups[VERDICT_COUNT];
    struct list empty_edges;
    ARRAY(bool) has_doomed; /* By disk, so that the others need no look. */
    struct delete_round delete_round;
    uint64_t doomed_count;
    uint64_t trash_count;      /* Among those. */
    uint64_t unreleased_count; /* And among those. */
    uint64_t corrupt_count;
    uint32_t next_disk_to_scrub;

    bool is_erasing; /* A deleted tree still has blocks, so moves might be in vain. */
    struct id_map copy_jobs;
    struct convoy *convoys; /* NULL until the first. */
    struct id_map salvages;
    uint64_t untidy_since_ms; /* 0 while every copy is home. */

    uint64_t copied_bytes; /* For repairs and moves, since the start. */

    struct periods periods;
    struct event_log events;
    uint64_t chronicled_ms; /* When those two were last stored. */

    struct load_meter meter;
    struct id_map hot_blocks;
    uint64_t extra_copy_count;
    uint64_t cooled_ms;

    /* A bit for each that is outside its busy time. The namespace sets it. */
    uint32_t resting_pools;
    bool demands_spreading; /* A change of policy has not yet reached all of its blocks. */
    uint64_t cycle_count;
    uint64_t cover_wake_count; /* Nodes that plans have woken for their copies. */
    uint64_t planned_ms;
    uint64_t planned_change_count; /* The edge table's. */
    uint32_t searches_left;
    uint32_t gear;
    uint64_t backlog_bytes;
    bool backlog_is_full;
    uint64_t unmet_blocks; /* As the last plan found. */
    uint32_t rotation;     /* Counts from 1 at each start. */
    uint64_t rotated_ms;
    uint64_t rotation_serial; /* Blocks from this id on are new in this rotation. */

    struct {
        uint64_t began_ms; /* When the last node was switched on. */
        uint32_t count;    /* Of those that were so close together. */
    } inrush;
    bool has_drivers;
    bool has_judged_start; /* Whether it followed a power cut. */
    bool is_paused;        /* Stored. */
    bool is_in_safe_mode;  /* By an operator's word, until the next restart. */
    bool is_in_window;

    /* Set by whoever gives cause, and cleared by whoever acts on it. */
    bool wants_review; /* Verdicts may be out of date. */
    bool wants_plan;
    bool risks_changed;
    bool has_recovery_news;
    bool wants_work; /* There may be a copy or a delete to send. */
    bool has_news;   /* A call that was held may now have its answer. */
};

/* `cluster` must not move. It borrows `journal`. */
void cluster_init(struct cluster *cluster, const struct cluster_settings *settings,
                  struct journal *journal, struct cluster_link link, uint64_t seed);
void cluster_free(struct cluster *cluster);

/* Applies a record of any kind but those of the namespace, inodes and blocks. */
void cluster_apply(struct cluster *cluster, const Stored__Record *record);

/* Call it once the stored records are applied and `now_ms` is set. */
void cluster_start(struct cluster *cluster);

/* Queues the records that were put off. */
void cluster_stop(struct cluster *cluster);

/* Only those that namenode/tuning.h allows may differ from the present ones. */
void cluster_change_settings(struct cluster *cluster, const struct cluster_settings *settings);

/* Acts on deadlines. Call it a few times a second. */
void cluster_tick(struct cluster *cluster);

/* Acts on what the last events left to do. Call it before waiting for more. Returns whether it
 * should be called again at once. */
bool cluster_settle(struct cluster *cluster);

/* Takes any report after Hello, which goes to rejoin_hello(). */
void cluster_receive(struct cluster *cluster, uint32_t node, const Cluster__Report *report);

/* Whether the record of replicas is sound enough to copy and delete by, and that is allowed. */
bool cluster_is_sure(const struct cluster *cluster);

static inline bool cluster_is_in_doubt(const struct cluster *cluster)
{
    return cluster->doubt[0] != '\0';
}

/* Clients may change nothing. */
static inline bool cluster_is_read_only(const struct cluster *cluster)
{
    return cluster_is_in_doubt(cluster) || cluster->is_in_safe_mode ||
           cluster->journal->store_failing;
}

static inline struct node *cluster_node(const struct cluster *cluster, uint32_t node)
{
    return &cluster->topology.nodes.items[node];
}

static inline struct datanode *cluster_datanode(const struct cluster *cluster, uint32_t node)
{
    return &cluster->datanodes.items[node];
}

static inline struct disk *cluster_disk(const struct cluster *cluster, uint32_t disk)
{
    return &cluster->topology.disks.items[disk];
}

static inline struct volume *cluster_volume(const struct cluster *cluster, uint32_t disk)
{
    return cluster->volumes.items[disk];
}

static inline struct datanode *datanode_of_disk(const struct cluster *cluster, uint32_t disk)
{
    return cluster_datanode(cluster, cluster_disk(cluster, disk)->node);
}

static inline uint32_t cluster_node_count(const struct cluster *cluster)
{
    return (uint32_t)cluster->topology.nodes.count;
}

static inline uint32_t cluster_disk_count(const struct cluster *cluster)
{
    return (uint32_t)cluster->topology.disks.count;
}

/* `order` is a message of one of the types in Command's `kind`, in the field that `kind` names. */
void cluster_send(struct cluster *cluster, uint32_t node, Cluster__Command__KindCase kind,
                  const ProtobufCMessage *order);

static inline Cluster__Replica cluster_replica(uint64_t block_id, uint64_t stamp, uint64_t length)
{
    Cluster__Replica replica = CLUSTER__REPLICA__INIT;
    replica.block_id = block_id;
    replica.stamp = stamp;
    replica.length = length;
    return replica;
}
