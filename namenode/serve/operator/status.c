/* The cluster at a glance. It reads memory alone, and so wakes nothing. */
#include <inttypes.h>

#include "common/clock.h"
#include "namenode/blocks/duty.h"
#include "namenode/blocks/hypergraph.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/scrub.h"
#include "namenode/energy/pools.h"
#include "namenode/fs/class_pass.h"
#include "namenode/fs/totals.h"
#include "namenode/serve/operator/operator.h"

/* NULL if the disk has no device. */
static Op__Drive *describe_drive(struct call *call, uint32_t disk)
{
    const struct cluster *cluster = &call->state->cluster;
    const struct volume *volume = cluster_volume(cluster, disk);
    const Cluster__Drive *drive = volume->drive;
    if (drive == NULL || !cluster_disk(cluster, disk)->usable)
        return NULL;

    Op__Drive *report = call_new(call, &op__drive__descriptor);
    report->device = drive->device;
    report->dialect = drive->dialect;
    report->condition = drive->condition;
    report->trouble = drive->trouble;
    report->spin_up_budget = drive->spin_up_budget;
    report->park_budget = drive->park_budget;
    /* A sleeper's last report may be of an earlier day. */
    if (volume->reported_ms / DAY_MS == cluster->now_ms / DAY_MS) {
        report->spin_ups = drive->spin_ups;
        report->parks = drive->parks;
        report->outside_wakes = drive->outside_wakes;
    }
    return report;
}

static Op__Disk *describe_disk(struct call *call, uint32_t id)
{
    const struct disk *disk = cluster_disk(&call->state->cluster, id);
    const struct volume *volume = cluster_volume(&call->state->cluster, id);
    Op__Disk *report = call_new(call, &op__disk__descriptor);
    report->id = call_format(call, "%016" PRIx64, volume->volume_id);
    report->path = volume->path;
    report->usable = disk->usable;
    report->used_bytes = disk->used_bytes;
    report->free_bytes = disk->usable ? disk->free_bytes : 0;
    report->replicas = disk->replica_count;
    report->pool = (char *)pool_name(disk->pool);
    report->mode = operator_disk_mode(&call->state->cluster, id);
    report->drive = describe_drive(call, id);
    report->has_retiring = true;
    report->retiring = report->has_safe_to_remove = disk->duty == DUTY_RETIRING;
    struct duty_holder holder = {disk->node, id};
    report->safe_to_remove =
        report->retiring && duty_count_dependents(&call->state->cluster, holder) == 0;
    return report;
}

static void describe_disks(struct call *call, uint32_t node, Op__Node *report)
{
    const struct cluster *cluster = &call->state->cluster;
    size_t count = 0;
    EACH_DISK_OF (disk, &cluster->topology, node)
        count++;
    report->disks = call_array(call, count, sizeof *report->disks);
    EACH_DISK_OF (disk, &cluster->topology, node) {
        if (cluster_disk(cluster, disk)->duty != DUTY_REMOVED)
            report->disks[report->n_disks++] = describe_disk(call, disk);
    }
}

static void describe_duty(const struct cluster *cluster, uint32_t id, Op__Node *report)
{
    const struct node *node = cluster_node(cluster, id);
    if (node->duty == DUTY_MAINTENANCE) {
        report->has_maintenance_ends_ms = true;
        report->maintenance_ends_ms = cluster_datanode(cluster, id)->maintenance_ends_ms;
    } else if (node->duty == DUTY_RETIRING) {
        report->has_safe_to_remove = true;
        report->safe_to_remove =
            duty_count_dependents(cluster, (struct duty_holder){id, NO_DISK}) == 0;
    }
}

static Op__Node *describe_node(struct call *call, uint32_t id)
{
    const struct cluster *cluster = &call->state->cluster;
    const struct node *node = cluster_node(cluster, id);
    struct datanode *datanode = cluster_datanode(cluster, id);
    struct node_space space = topology_node_space(&cluster->topology, id);
    bool up = node_takes_wakes(node) && (node->state == NODE_AWAKE || node->state == NODE_WAKING);

    Op__Node *report = call_new(call, &op__node__descriptor);
    report->name = datanode->name;
    report->rack = cluster->racks.items[node->rack];
    report->state = operator_node_state(cluster, id);
    report->address = call_format(call, "%s", address_text(&datanode->address).text);
    report->connected = node->linked;
    report->has_power_state = report->has_lost = true;
    report->power_state = operator_power_state(node);
    report->lost = operator_node_is_lost(cluster, id);
    report->has_tier = node->tier != NO_TIER;
    report->tier = (uint32_t)node->tier;
    report->pin = (char *)operator_pin_names[node->pin];
    report->reason = operator_awake_reason(call, up ? datanode->reason : AWAKE_NO_REASON);
    report->used_bytes = space.used_bytes;
    report->free_bytes = space.free_bytes;
    report->replicas = space.replica_count;
    operator_describe_node_energy(call, id, report);
    report->driver = operator_describe_driver(call, id);
    report->wakes = datanode->wake_count;
    report->version = datanode->version;
    describe_duty(cluster, id, report);
    describe_disks(call, id, report);
    return report;
}

static Op__Blocks *describe_health(struct call *call)
{
    const struct cluster *cluster = &call->state->cluster;
    struct block_health health = hypergraph_health(cluster);
    Op__Blocks *report = call_new(call, &op__blocks__descriptor);
    report->total = health.total;
    report->under_replicated = health.under_replicated;
    report->missing = health.missing;
    report->misplaced = health.misplaced;
    report->pending_deletes = cluster->doomed_count - cluster->trash_count;
    report->has_in_trash = report->has_corrupt_found = report->has_oldest_unverified_seconds = true;
    report->has_short_of_awake = true;
    report->short_of_awake = cluster->unmet_blocks;
    report->has_backlog_bytes = report->has_extra_copies = true;
    report->backlog_bytes = health.misplaced > 0 ? cluster->backlog_bytes : 0;
    report->extra_copies = cluster->extra_copy_count;
    report->has_copied_bytes = true;
    report->copied_bytes = cluster->copied_bytes;
    report->in_trash = cluster->trash_count;
    report->corrupt_found = cluster->corrupt_count;
    report->oldest_unverified_seconds = scrub_oldest_unverified_ms(cluster) / SECOND_MS;
    return report;
}

static Op__Pool *describe_pool(struct call *call, uint8_t pool)
{
    const struct cluster *cluster = &call->state->cluster;
    const struct topology *topology = &cluster->topology;
    Op__Pool *report = call_new(call, &op__pool__descriptor);
    report->name = (char *)pool_name(pool);
    report->bytes = topology->pool_bytes[pool];
    report->resting = (cluster->resting_pools & 1U << pool) != 0;
    for (uint32_t id = 0; id < cluster_disk_count(cluster); id++) {
        const struct disk *disk = cluster_disk(cluster, id);
        if (disk->pool != pool || !disk_is_live(topology, id))
            continue;
        report->disks++;
        report->low_disks += disk_is_serving(topology, id) && disk->mode == DISK_LOW;
        report->stopped_disks += disk_is_serving(topology, id) && disk->mode == DISK_STOPPED;
        report->asleep_disks += node_of_disk(topology, id)->state == NODE_ASLEEP;
    }
    return report;
}

static void describe_pools(struct call *call, Op__Status *status)
{
    status->pools = call_array(call, POOL_COUNT, sizeof *status->pools);
    for (int pool = 0; pool < POOL_COUNT; pool++) {
        Op__Pool *report = describe_pool(call, (uint8_t)pool);
        if (report->bytes > 0 || report->disks > 0)
            status->pools[status->n_pools++] = report;
    }
    status->has_classifying = true;
    status->classifying = class_pass_is_pending(&call->state->fs);
}

static void describe_namenode(const struct state *state, Op__Status *status)
{
    const struct cluster *cluster = &state->cluster;
    status->cluster_id = (char *)cluster->cluster_id;
    status->version = TORPOR_VERSION;
    status->cycles = cluster->cycle_count;
    status->has_read_only = status->has_safe_mode = true;
    status->read_only = cluster->journal->store_failing || cluster_is_in_doubt(cluster);
    status->safe_mode = cluster->is_in_safe_mode;
    status->has_time_ms = status->has_started_ms = true;
    status->time_ms = state->fs.wall_ms;
    status->started_ms = cluster->started_ms;
    status->has_files = status->has_transaction = true;
    status->files = totals_summarize(&state->fs, state->fs.root).file_count;
    status->transaction = cluster->journal->synced_transaction;
}

int operator_status(struct call *call, struct error *err)
{
    (void)err;
    const struct cluster *cluster = &call->state->cluster;
    const uint32_t *nodes = operator_nodes_by_name(call);
    Op__Status *status = call_reply(call, &op__status__descriptor);
    status->n_nodes = nodes_count_present(cluster);
    status->nodes = call_array(call, status->n_nodes, sizeof *status->nodes);
    for (size_t i = 0; i < status->n_nodes; i++)
        status->nodes[i] = describe_node(call, nodes[i]);
    status->blocks = describe_health(call);
    status->power = operator_describe_power(call);
    status->load = operator_describe_load(call);
    describe_namenode(call->state, status);
    status->backup = operator_describe_backup(call);
    describe_pools(call, status);
    operator_add_warnings(call, status);
    return 0;
}
