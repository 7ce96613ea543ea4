/* How the operator's calls find, order and describe nodes and disks. */
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/rests.h"
#include "namenode/serve/operator/operator.h"

int operator_find_node(struct call *call, const char *name, uint32_t *node, struct error *err)
{
    *node = nodes_find(&call->state->cluster, name);
    if (*node == NO_NODE) {
        return error_set(err, ERR_NOT_FOUND,
                         "there is no node named '%s'; `torpor status` lists them", name);
    }
    return 0;
}

static int compare_names(const void *a, const void *b, void *cluster)
{
    return strverscmp(cluster_datanode(cluster, *(const uint32_t *)a)->name,
                      cluster_datanode(cluster, *(const uint32_t *)b)->name);
}

uint32_t *operator_nodes_by_name(struct call *call)
{
    struct cluster *cluster = &call->state->cluster;
    uint32_t *nodes = call_array(call, cluster_node_count(cluster), sizeof *nodes);
    size_t count = 0;
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++) {
        if (cluster_node(cluster, node)->duty != DUTY_REMOVED)
            nodes[count++] = node;
    }
    qsort_r(nodes, count, sizeof *nodes, compare_names, cluster);
    return nodes;
}

/* A duty hides the power state, unless the node is dead. */
Op__NodeState operator_power_state(const struct node *node)
{
    static const Op__NodeState states[NODE_STATE_COUNT] = {
        [NODE_AWAKE] = OP__NODE_STATE__AWAKE,   [NODE_DRAINING] = OP__NODE_STATE__DRAINING,
        [NODE_ASLEEP] = OP__NODE_STATE__ASLEEP, [NODE_WAKING] = OP__NODE_STATE__WAKING,
        [NODE_DEAD] = OP__NODE_STATE__DEAD,
    };
    return states[node->state];
}

Op__NodeState operator_node_state(const struct cluster *cluster, uint32_t id)
{
    const struct node *node = cluster_node(cluster, id);
    if (node->duty == DUTY_SERVICE || !node_is_live(node))
        return operator_power_state(node);
    return node->duty == DUTY_RETIRING ? OP__NODE_STATE__RETIRING : OP__NODE_STATE__MAINTENANCE;
}

bool operator_node_is_lost(const struct cluster *cluster, uint32_t id)
{
    const struct node *node = cluster_node(cluster, id);
    bool is_excused = node->off || cluster_datanode(cluster, id)->expected ||
                      node->duty == DUTY_MAINTENANCE || cluster_is_in_doubt(cluster);
    return node_is_live(node) && !node->linked && !is_excused;
}

char *operator_disk_mode(const struct cluster *cluster, uint32_t disk)
{
    bool is_serving = disk_is_serving(&cluster->topology, disk);
    return is_serving ? (char *)disk_mode_name(cluster_disk(cluster, disk)->mode) : NULL;
}
