#include "namenode/blocks/duty.h"

#include "common/clock.h"
#include "common/log.h"
#include "common/units.h"
#include "namenode/blocks/deletes.h"
#include "namenode/blocks/disks.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/replicas.h"

#define MAINTENANCE_MAX_MS (365 * DAY_MS)

static bool belongs(const struct cluster *cluster, uint32_t disk, struct duty_holder holder)
{
    return holder.disk != NO_DISK ? disk == holder.disk
                                  : cluster_disk(cluster, disk)->node == holder.node;
}

static bool has_copy_there(const struct cluster *cluster, const struct edge_row *edge,
                           struct duty_holder holder)
{
    for (uint32_t i = 0; i < edge->facts.disk_count; i++) {
        if (belongs(cluster, edge->disks[i], holder))
            return true;
    }
    return false;
}

static bool is_short_without(const struct cluster *cluster, const struct edge_row *edge,
                             struct duty_holder holder)
{
    const struct topology *topology = &cluster->topology;
    struct copies others = {0};
    for (uint32_t i = 0; i < edge->facts.disk_count; i++) {
        uint32_t disk = edge->disks[i];
        if (!belongs(cluster, disk, holder) && disk_is_confirmed(topology, disk) &&
            !disk_is_retiring(topology, disk))
            copies_add(&others, disk);
    }
    return edge->facts.verdict == VERDICT_OPEN ||
           copies_node_count(topology, &others) < edge->facts.demand.replication;
}

/* A replica that was trimmed or quarantined may be the best that a block has left. */
static uint64_t count_dependents_of_doomed(const struct cluster *cluster, uint32_t disk,
                                           struct duty_holder holder)
{
    uint64_t count = 0;
    ID_MAP_EACH (const struct doomed, doomed, &cluster_volume(cluster, disk)->doomed) {
        const struct block *block = block_find(cluster, doomed->block_id);
        if (block == NULL || doomed->stamp != block->stamp ||
            doomed->kind == STORED__DOOMED__KIND__UNFINISHED)
            continue;
        const struct edge_row *edge = edge_table_row(&cluster->edge_table, block->edge->slot);
        count += !has_copy_there(cluster, edge, holder) && is_short_without(cluster, edge, holder);
    }
    return count;
}

uint64_t duty_count_dependents(const struct cluster *cluster, struct duty_holder holder)
{
    uint64_t count = 0;
    EDGE_TABLE_EACH (edge, &cluster->edge_table) {
        if (has_copy_there(cluster, edge, holder) && is_short_without(cluster, edge, holder))
            count += edge->facts.block_count;
    }
    EACH_DISK_OF (disk, &cluster->topology, holder.node) {
        if (belongs(cluster, disk, holder))
            count += count_dependents_of_doomed(cluster, disk, holder);
    }
    return count;
}

static void set_disk_duty(struct cluster *cluster, uint32_t disk, enum duty duty)
{
    if (duty == DUTY_REMOVED)
        replicas_drop_all(cluster, disk);
    Stored__Disk row = disks_row(cluster, disk);
    row.duty = (Stored__Node__Duty)duty;
    row.usable &= duty != DUTY_REMOVED;
    journal_put(cluster->journal, &row.base);
}

static void set_node_duty(struct cluster *cluster, uint32_t node, enum duty duty,
                          uint64_t duration_ms)
{
    if (duty == DUTY_REMOVED) {
        const char *cause = "an operator removed it";
        nodes_hang_up(cluster, node, cause);
        nodes_set_state(cluster, node, NODE_DEAD, cause);
    }
    if (duty == DUTY_REMOVED || cluster_node(cluster, node)->duty == DUTY_REMOVED) {
        EACH_DISK_OF (disk, &cluster->topology, node)
            set_disk_duty(cluster, disk, duty);
    }
    Stored__Node row = nodes_row(cluster, node);
    row.duty = (Stored__Node__Duty)duty;
    row.maintenance_ends_ms = duty == DUTY_MAINTENANCE ? cluster->now_ms + duration_ms : 0;
    journal_put(cluster->journal, &row.base);
    cluster->wants_plan = true;
}

static int check_change(const struct cluster *cluster, struct duty_holder holder, enum duty duty,
                        uint64_t duration_ms, struct error *err)
{
    const char *name = cluster_datanode(cluster, holder.node)->name;
    enum duty node_duty = cluster_node(cluster, holder.node)->duty;
    bool is_disk = holder.disk != NO_DISK;
    bool is_removed = node_duty == DUTY_REMOVED ||
                      (is_disk && cluster_disk(cluster, holder.disk)->duty == DUTY_REMOVED);
    bool takes_back = duty == DUTY_SERVICE && !(is_disk && node_duty == DUTY_REMOVED);
    if (is_removed && duty != DUTY_REMOVED && !takes_back)
        return error_set(err, ERR_INVALID, "that was removed; `torpor node add %s` takes it back",
                         name);

    if (duty == DUTY_MAINTENANCE && is_disk)
        return error_set(err, ERR_INVALID, "maintenance is for a whole node");
    if (duty == DUTY_MAINTENANCE && (duration_ms == 0 || duration_ms > MAINTENANCE_MAX_MS))
        return error_set(err, ERR_INVALID, "maintenance needs an end, at most 365 days away");
    if (duty == DUTY_MAINTENANCE && node_duty == DUTY_RETIRING)
        return error_set(err, ERR_INVALID, "%s is retiring; `torpor node add %s` calls that off",
                         name, name);

    uint64_t dependents = duty == DUTY_REMOVED ? duty_count_dependents(cluster, holder) : 0;
    if (dependents > 0) {
        return error_set(err, ERR_NOT_EMPTY,
                         "%s would be short of copies without it; run `torpor node "
                         "retire %s%s --wait` first",
                         units_blocks(dependents).text, name, is_disk ? " --disk DISK" : "");
    }
    return 0;
}

int duty_set(struct cluster *cluster, struct duty_holder holder, enum duty duty,
             uint64_t duration_ms, struct error *err)
{
    int rv = check_change(cluster, holder, duty, duration_ms, err);
    if (rv != 0)
        return rv;
    if (holder.disk != NO_DISK)
        set_disk_duty(cluster, holder.disk, duty);
    else
        set_node_duty(cluster, holder.node, duty, duration_ms);
    return 0;
}

void duty_end_maintenance(struct cluster *cluster)
{
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++) {
        const struct datanode *datanode = cluster_datanode(cluster, node);
        if (cluster_node(cluster, node)->duty == DUTY_MAINTENANCE &&
            cluster->now_ms >= datanode->maintenance_ends_ms) {
            log_info("the time for maintenance of %s is over", datanode->name);
            set_node_duty(cluster, node, DUTY_SERVICE, 0);
        }
    }
}
