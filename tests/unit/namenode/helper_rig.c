#include "tests/unit/namenode/helper_rig.h"

#include <stdio.h>

#include "common/ipc.h"
#include "common/log.h"
#include "common/replica_digest.h"
#include "namenode/blocks/cycle.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/rejoin.h"
#include "namenode/classify_settings.h"

#define START_MS UINT64_C(1700000000000)

/* The link */

static void note_command(void *context, uint32_t id, const Cluster__Command *command)
{
    struct fake_node *node = &((struct rig *)context)->nodes[id];
    switch (command->kind_case) {
    case CLUSTER__COMMAND__KIND_SLEEP:
        node->told_to_sleep = true;
        node->power_sequence = command->sleep->sequence;
        break;
    case CLUSTER__COMMAND__KIND_WAKE:
        node->told_to_sleep = false;
        node->power_sequence = command->wake->sequence;
        break;
    case CLUSTER__COMMAND__KIND_REPLICATE:
    case CLUSTER__COMMAND__KIND_MIGRATE:
        node->copies_asked++;
        break;
    case CLUSTER__COMMAND__KIND_POWER_DOWN:
        node->power_down_step = command->power_down->step;
        break;
    case CLUSTER__COMMAND__KIND_DELETE:
        node->deletes_asked += (uint32_t)command->delete_->n_replicas;
        break;
    default:
        break;
    }
}

static void note_hang_up(void *context, uint32_t id)
{
    ((struct rig *)context)->nodes[id].connected = false;
}

/* Reports */

struct volume_report {
    Cluster__Volumes volumes;
    Cluster__Volume volume;
    Cluster__Volume *pointer;
};

static uint64_t volume_id_of(uint32_t node)
{
    return 100 + node;
}

static Cluster__Volumes *describe_volumes(const struct rig *rig, uint32_t node,
                                          struct volume_report *report)
{
    cluster__volume__init(&report->volume);
    report->volume.id = volume_id_of(node);
    report->volume.path = "/data";
    report->volume.capacity_bytes = 100 * GIB;
    report->volume.free_bytes = 100 * GIB;
    report->volume.digest = rig->nodes[node].digest;
    report->pointer = &report->volume;

    cluster__volumes__init(&report->volumes);
    report->volumes.n_usable = 1;
    report->volumes.usable = &report->pointer;
    return &report->volumes;
}

void rig_connect(struct rig *rig, uint32_t node, bool asleep)
{
    char name[LABEL_SIZE];
    char rack[LABEL_SIZE];
    snprintf(name, sizeof name, "node%u", node);
    snprintf(rack, sizeof rack, "rack%u", node % 3);
    struct volume_report volumes;
    Cluster__Hello hello = CLUSTER__HELLO__INIT;
    hello.protocol_version = CLUSTER_PROTOCOL_VERSION;
    hello.cluster_id = RIG_CLUSTER_ID;
    hello.name = name;
    hello.rack = rack;
    hello.host = "";
    hello.port = 9000 + node;
    hello.software_version = "1";
    hello.asleep = asleep;
    hello.volumes = describe_volumes(rig, node, &volumes);

    uint32_t admitted;
    assert_int_equal(rejoin_admit(rig->cluster, &hello, "127.0.0.1", &admitted, &rig->err), 0);
    assert_int_equal(admitted, node);
    struct fake_node *fake = &rig->nodes[node];
    fake->connected = true;
    fake->asleep = fake->told_to_sleep = asleep;
    fake->power_sequence = fake->answered_sequence = 0;
    rejoin_hello(rig->cluster, node, &hello);
}

static void join(struct rig *rig, uint32_t node)
{
    rig_connect(rig, node, false);
    Stored__Node row = nodes_row(rig->cluster, node);
    row.tier = (int)node / 3;
    row.rank = node + 1;
    journal_put(&rig->state.journal, &row.base);
}

/* `read` may be NULL. */
static void send_heartbeat(struct rig *rig, uint32_t node, Cluster__BlockRead *read)
{
    struct volume_report volumes;
    Cluster__Heartbeat heartbeat = CLUSTER__HEARTBEAT__INIT;
    heartbeat.volumes = describe_volumes(rig, node, &volumes);
    Cluster__BlockRead steady = CLUSTER__BLOCK_READ__INIT;
    steady.block_id = rig->nodes[node].read_block_id;
    steady.bytes = heartbeat.read_bytes = rig->nodes[node].read_rate;
    if (read == NULL && steady.block_id != 0)
        read = &steady;
    heartbeat.n_reads = read != NULL;
    heartbeat.reads = &read;
    Cluster__Report report = CLUSTER__REPORT__INIT;
    report.kind_case = CLUSTER__REPORT__KIND_HEARTBEAT;
    report.heartbeat = &heartbeat;
    cluster_receive(rig->cluster, node, &report);
}

static void obey_power_command(struct rig *rig, uint32_t id)
{
    struct fake_node *node = &rig->nodes[id];
    node->asleep = node->told_to_sleep;
    node->answered_sequence = node->power_sequence;

    struct volume_report volumes;
    Cluster__PowerChanged change = CLUSTER__POWER_CHANGED__INIT;
    change.asleep = node->asleep;
    change.sequence = node->power_sequence;
    change.volumes = describe_volumes(rig, id, &volumes);
    Cluster__Report report = CLUSTER__REPORT__INIT;
    report.kind_case = CLUSTER__REPORT__KIND_POWER_CHANGED;
    report.power_changed = &change;
    cluster_receive(rig->cluster, id, &report);
}

void rig_report_stored(struct rig *rig, uint32_t node, const struct block *block, uint64_t length)
{
    rig->nodes[node].digest += replica_digest(block->id, block->stamp, length);

    Cluster__Replica replica = CLUSTER__REPLICA__INIT;
    replica.block_id = block->id;
    replica.stamp = block->stamp;
    replica.length = length;
    Cluster__Stored stored = CLUSTER__STORED__INIT;
    stored.volume_id = volume_id_of(node);
    stored.replica = &replica;
    Cluster__Report report = CLUSTER__REPORT__INIT;
    report.kind_case = CLUSTER__REPORT__KIND_STORED;
    report.stored = &stored;
    cluster_receive(rig->cluster, node, &report);
}

void rig_report_read(struct rig *rig, const struct block *block, uint64_t bytes)
{
    Cluster__BlockRead read = CLUSTER__BLOCK_READ__INIT;
    read.block_id = block->id;
    read.bytes = bytes;
    send_heartbeat(rig, block->edge->disks[0], &read);
}

/* Setting up */

int rig_set_up(void **state)
{
    const struct fs_settings fs_settings = {
        .block_size = RIG_BLOCK_SIZE,
        .replication = 3,
        .awake = 1,
        .lease_soft_ms = MINUTE_MS,
        .lease_hard_ms = 20 * MINUTE_MS,
        .classify = classify_default_options(),
        .season_lead_ms = DAY_MS,
        .tide_lead_ms = HOUR_MS,
    };
    const struct energy_settings energy = {
        .enabled = true,
        .placement = PLACEMENT_ZONED,
        .floor = 3,
        .replication = 3,
        .block_size = RIG_BLOCK_SIZE,
        .cycle_ms = MINUTE_MS,
        .move_delay_ms = 6 * HOUR_MS,
        .backlog_bytes = 100 * GIB,
        .solver_million_steps = 1,
        .gears = GEARS_BY_NODE,
        .node_rate = RIG_NODE_RATE,
        .settle_ms = RIG_SETTLE_MS,
        .power = {server_presets[0], disk_presets[0]},
    };
    const struct cluster_settings cluster_settings = {
        .heartbeat_ms = 3 * SECOND_MS,
        .dead_after_ms = 10 * MINUTE_MS,
        .wake_deadline_ms = 10 * MINUTE_MS,
        .read_grace_ms = RIG_GRACE_MS,
        .min_write_copies = 2,
        .scrub_interval_ms = 30 * DAY_MS,
        .scrub_daily_ms = 4 * HOUR_MS,
        .trash_ms = 7 * DAY_MS,
        .trash_brake = 100,
        .load_window_ms = MINUTE_MS,
        .forecast_period_ms = 15 * MINUTE_MS,
        .hot_copies_max = 5,
        .hot_ms = HOUR_MS,
        .unavailability = 0.01,
        .energy = energy,
    };
    log_set_level(LOG_LEVEL_OFF);

    struct rig *rig = must_calloc(1, sizeof *rig);
    *state = rig;
    rig->fs = &rig->state.fs;
    rig->cluster = &rig->state.cluster;
    struct cluster_link link = {.send = note_command, .hang_up = note_hang_up, .context = rig};
    state_init(&rig->state, &fs_settings, &cluster_settings, link, 1);
    state_set_time(&rig->state, START_MS, START_MS);
    fs_format(rig->fs, "root");
    state_start(&rig->state, RIG_CLUSTER_ID, rig->state.journal.transaction);

    for (uint32_t node = 0; node < RIG_NODES; node++)
        join(rig, node);
    rig_settle(rig);
    return 0;
}

int rig_tear_down(void **state)
{
    struct rig *rig = *state;
    state_free(&rig->state);
    free(rig);
    return 0;
}

/* Time and nodes */

void rig_settle(struct rig *rig)
{
    for (int turns = 0; state_settle(&rig->state); turns++)
        assert_true(turns < 1000);
}

void rig_pass(struct rig *rig, uint64_t duration_ms)
{
    uint64_t end_ms = rig->cluster->now_ms + duration_ms;
    while (rig->cluster->now_ms < end_ms) {
        uint64_t now_ms = MIN(rig->cluster->now_ms + SECOND_MS, end_ms);
        state_set_time(&rig->state, now_ms, now_ms);
        for (uint32_t node = 0; node < RIG_NODES; node++) {
            if (rig->nodes[node].connected && !rig->nodes[node].asleep)
                send_heartbeat(rig, node, NULL);
        }
        state_tick(&rig->state);
        rig_settle(rig);
    }
}

struct plan rig_plan(struct rig *rig)
{
    rig_settle(rig);
    struct snapshot snapshot = cycle_begin(rig->cluster);
    struct plan planned = plan(&snapshot);
    snapshot_free(&snapshot);
    return planned;
}

void rig_cycle(struct rig *rig)
{
    struct plan planned = rig_plan(rig);
    cycle_enact(rig->cluster, &planned);
    plan_free(&planned);
    rig_settle(rig);
}

void rig_answer(struct rig *rig)
{
    for (uint32_t id = 0; id < RIG_NODES; id++) {
        const struct fake_node *node = &rig->nodes[id];
        if (node->connected && node->answered_sequence != node->power_sequence)
            obey_power_command(rig, id);
    }
    rig_settle(rig);
}

void rig_disconnect(struct rig *rig, uint32_t node)
{
    rig->nodes[node].connected = false;
    nodes_unlink(rig->cluster, node, "the test cut it");
}

/* Files */

static void assert_done(const struct rig *rig, int rv)
{
    if (rv != 0)
        fail_msg("%s", rig->err.message);
}

struct inode *rig_find(const struct rig *rig, const char *path)
{
    struct inode *inode = path_lookup(rig->fs, path).inode;
    if (inode == NULL)
        fail_msg("%s does not exist", path);
    return inode;
}

bool rig_exists(const struct rig *rig, const char *path)
{
    return path_lookup(rig->fs, path).inode != NULL;
}

struct inode *rig_mkdirs(struct rig *rig, const char *path)
{
    assert_done(rig, namespace_mkdirs(rig->fs, path, true, "ann", 0755, &rig->err));
    return rig_find(rig, path);
}

struct new_file rig_new_file(const char *path)
{
    return (struct new_file){
        .path = path,
        .client = RIG_CLIENT,
        .owner = "ann",
        .mode = 0644,
        .replication = 3,
        .block_size = RIG_BLOCK_SIZE,
        .may_create = true,
        .create_parents = true,
    };
}

struct inode *rig_create(struct rig *rig, const char *path)
{
    struct new_file request = rig_new_file(path);
    struct inode *file = NULL;
    assert_done(rig, writers_create(rig->fs, &request, &file, &rig->err));
    return file;
}

struct inode *rig_touch(struct rig *rig, const char *path)
{
    struct inode *file = rig_create(rig, path);
    struct open_file name = {.path = path, .client = RIG_CLIENT};
    assert_done(rig, writers_complete(rig->fs, &name, (struct written_block){0}, 0, &rig->err));
    return file;
}

struct block *rig_put(struct rig *rig, const char *path, const char *nodes)
{
    uint32_t others[RIG_NODES];
    struct next_block request = {.excluded_nodes = others};
    for (uint32_t node = 0; node < RIG_NODES; node++) {
        if (strchr(nodes, (int)('0' + node)) == NULL)
            others[request.excluded_count++] = node;
    }

    rig_create(rig, path);
    struct open_file name = {.path = path, .client = RIG_CLIENT};
    struct block *block;
    assert_done(rig, writers_add_block(rig->fs, &name, &request, 0, &block, &rig->err));
    for (uint32_t i = 0; i < block->edge->disk_count; i++)
        rig_report_stored(rig, block->edge->disks[i], block, RIG_FILE_SIZE);
    struct written_block last = {block->id, RIG_FILE_SIZE};
    assert_done(rig, writers_complete(rig->fs, &name, last, 0, &rig->err));
    return block;
}
