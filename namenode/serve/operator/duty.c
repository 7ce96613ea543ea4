/* Maintenance, retirement and removal, and what the operator is told of each. */
#include <inttypes.h>

#include "common/units.h"
#include "namenode/blocks/chronicle.h"
#include "namenode/blocks/duty.h"
#include "namenode/blocks/hypergraph.h"
#include "namenode/blocks/nodes.h"
#include "namenode/serve/operator/operator.h"

/* A path may be given by its end, such as "disk2". */
static bool is_called(struct call *call, const struct volume *volume, const char *name)
{
    size_t size = strlen(name);
    while (size > 1 && name[size - 1] == '/')
        size--;
    size_t path_size = strlen(volume->path);
    const char *end = volume->path + path_size - MIN(size, path_size);
    return strcmp(name, call_format(call, "%016" PRIx64, volume->volume_id)) == 0 ||
           (strncmp(end, name, size) == 0 && (end == volume->path || end[-1] == '/'));
}

static int find_holder(struct call *call, struct duty_holder *holder, struct error *err)
{
    const Op__DutyRequest *request = call->request;
    const struct cluster *cluster = &call->state->cluster;
    *holder = (struct duty_holder){nodes_find(cluster, request->name), NO_DISK};
    if (holder->node == NO_NODE) {
        return error_set(err, ERR_NOT_FOUND,
                         "there is no node named '%s'; `torpor status` lists them, and a new one "
                         "joins by being formatted and started",
                         request->name);
    }
    if (request->disk == NULL)
        return 0;

    /* A removed disk's path may since have been given to another. */
    for (int removed_too = 0; removed_too <= 1; removed_too++) {
        uint32_t matches = 0;
        EACH_DISK_OF (disk, &cluster->topology, holder->node) {
            if ((removed_too || cluster_disk(cluster, disk)->duty != DUTY_REMOVED) &&
                is_called(call, cluster_volume(cluster, disk), request->disk)) {
                holder->disk = disk;
                matches++;
            }
        }
        if (matches == 1)
            return 0;
        if (matches > 1)
            break;
    }
    return error_set(err, ERR_NOT_FOUND,
                     "%s has %s disk called '%s'; `torpor status --json` gives their paths and ids",
                     request->name, holder->disk == NO_DISK ? "no" : "more than one",
                     request->disk);
}

static uint64_t count_blocks_only_in_maintenance(const struct cluster *cluster, uint32_t node)
{
    uint64_t count = 0;
    EDGE_TABLE_EACH (edge, &cluster->edge_table) {
        struct copies copies = edge_row_copies(edge);
        if (copies_on_node(&cluster->topology, &copies, node) &&
            copies_where(&cluster->topology, &copies, disk_is_dependable).count == 0)
            count += edge->facts.block_count;
    }
    return count;
}

static const char *describe_maintenance(struct call *call, uint32_t node)
{
    const struct cluster *cluster = &call->state->cluster;
    const struct datanode *datanode = cluster_datanode(cluster, node);
    const char *text = call_format(call, "%s may be away until %s without counting as dead",
                                   datanode->name, units_time(datanode->maintenance_ends_ms).text);
    if (!node_is_live(cluster_node(cluster, node)))
        return call_format(call, "%s is dead already, so its copies are still being replaced",
                           datanode->name);
    uint64_t exposed = count_blocks_only_in_maintenance(cluster, node);
    if (exposed == 0)
        return text;
    return call_format(call, "%s; while it is, %s will be unreadable, having no other copy", text,
                       units_blocks(exposed).text);
}

/* Blocks that ask for more copies than there are nodes left to hold them. */
static uint64_t count_blocks_without_room(const struct cluster *cluster)
{
    uint32_t members = 0;
    ARRAY_EACH (node, &cluster->topology.nodes)
        members += node_is_member(node);
    uint64_t count = 0;
    EDGE_TABLE_EACH (edge, &cluster->edge_table)
        count += edge->facts.demand.replication > members ? edge->facts.block_count : 0;
    return count;
}

static const char *describe_retirement(struct call *call, struct duty_holder holder,
                                       const char *name)
{
    uint64_t dependents = duty_count_dependents(&call->state->cluster, holder);
    uint64_t stuck = count_blocks_without_room(&call->state->cluster);
    if (dependents == 0)
        return call_format(call, "%s is retiring, and is safe to remove", name);
    if (stuck == 0)
        return call_format(call, "%s is retiring: %s must be copied elsewhere", name,
                           units_blocks(dependents).text);
    return call_format(call,
                       "%s is retiring, but too few nodes would be left for the copies of %s; add "
                       "a node, or lower the replication",
                       name, units_blocks(stuck).text);
}

int operator_set_duty(struct call *call, struct error *err)
{
    static const enum duty duties[] = {
        [OP__DUTY_REQUEST__DUTY__SERVE] = DUTY_SERVICE,
        [OP__DUTY_REQUEST__DUTY__MAINTAIN] = DUTY_MAINTENANCE,
        [OP__DUTY_REQUEST__DUTY__RETIRE] = DUTY_RETIRING,
        [OP__DUTY_REQUEST__DUTY__REMOVE] = DUTY_REMOVED,
    };
    static const char *const verbs[] = {
        [DUTY_SERVICE] = "returned to service",
        [DUTY_MAINTENANCE] = "began maintenance of",
        [DUTY_RETIRING] = "began to retire",
        [DUTY_REMOVED] = "removed",
    };
    const Op__DutyRequest *request = call->request;
    struct cluster *cluster = &call->state->cluster;
    if (request->duty < OP__DUTY_REQUEST__DUTY__SERVE || (size_t)request->duty >= COUNT_OF(duties))
        return error_set(err, ERR_UNSUPPORTED, "this NameNode knows no duty %d", request->duty);
    enum duty duty = duties[request->duty];
    struct duty_holder holder;
    int rv = find_holder(call, &holder, err);
    if (rv == 0)
        rv = duty_set(cluster, holder, duty, request->duration_ms, err);
    if (rv != 0)
        return rv;

    const char *name = request->name;
    if (holder.disk != NO_DISK)
        name = call_format(call, "%s on %s", cluster_volume(cluster, holder.disk)->path, name);
    chronicle_order(cluster, holder.node, "an operator %s %s", verbs[duty], name);
    if (duty == DUTY_MAINTENANCE)
        operator_conclude(call, describe_maintenance(call, holder.node));
    else if (duty == DUTY_RETIRING)
        operator_conclude(call, describe_retirement(call, holder, name));
    else
        operator_conclude(call, call_format(call, "%s is %s", name,
                                            duty == DUTY_SERVICE ? "in service" : "removed"));
    return 0;
}
