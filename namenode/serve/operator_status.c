/* The cluster at a glance. It reads memory alone, and so wakes nothing. */
#include <inttypes.h>

#include "namenode/blocks/hypergraph.h"
#include "namenode/energy/power_model.h"
#include "namenode/serve/operator.h"

typedef ARRAY(char *) warning_list;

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
    return report;
}

static void describe_disks(struct call *call, const struct node *node, Op__Node *report)
{
    const struct cluster *cluster = &call->state->cluster;
    size_t count = 0;
    for (uint32_t id = node->first_disk; id != NO_DISK;
         id = cluster_disk(cluster, id)->next_on_node)
        count++;
    report->disks = call_array(call, count, sizeof *report->disks);
    for (uint32_t id = node->first_disk; id != NO_DISK;
         id = cluster_disk(cluster, id)->next_on_node)
        report->disks[report->n_disks++] = describe_disk(call, id);
}

static Op__Node *describe_node(struct call *call, uint32_t id)
{
    static const Op__NodeState states[NODE_STATE_COUNT] = {
        [NODE_AWAKE] = OP__NODE_STATE__AWAKE,   [NODE_DRAINING] = OP__NODE_STATE__DRAINING,
        [NODE_ASLEEP] = OP__NODE_STATE__ASLEEP, [NODE_WAKING] = OP__NODE_STATE__WAKING,
        [NODE_DEAD] = OP__NODE_STATE__DEAD,
    };
    const struct cluster *cluster = &call->state->cluster;
    const struct node *node = cluster_node(cluster, id);
    struct datanode *datanode = cluster_datanode(cluster, id);
    struct node_space space = topology_node_space(&cluster->topology, id);
    bool up = node->linked && (node->state == NODE_AWAKE || node->state == NODE_WAKING);

    Op__Node *report = call_new(call, &op__node__descriptor);
    report->name = datanode->name;
    report->rack = cluster->racks.items[node->rack];
    report->state = states[node->state];
    report->address = call_format(call, "%s", address_text(&datanode->address).text);
    report->connected = node->linked;
    report->has_tier = node->tier != NO_TIER;
    report->tier = (uint32_t)node->tier;
    report->pin = (char *)operator_pin_names[node->pin];
    report->reason = (char *)awake_reason_text(up ? datanode->reason : AWAKE_NO_REASON);
    report->used_bytes = space.used_bytes;
    report->free_bytes = space.free_bytes;
    report->replicas = space.replica_count;
    report->watts = power_model_watts(&cluster->settings.energy, node->state);
    report->wakes = datanode->wake_count;
    report->version = datanode->version;
    describe_disks(call, node, report);
    return report;
}

static Op__Blocks *describe_health(struct call *call)
{
    struct block_health health = hypergraph_health(&call->state->cluster);
    Op__Blocks *report = call_new(call, &op__blocks__descriptor);
    report->total = health.total;
    report->under_replicated = health.under_replicated;
    report->missing = health.missing;
    report->misplaced = health.misplaced;
    report->pending_deletes = call->state->cluster.doomed_count;
    return report;
}

static Op__Power *describe_power(struct call *call)
{
    const struct cluster *cluster = &call->state->cluster;
    Op__Power *report = call_new(call, &op__power__descriptor);
    report->source = "modelled";
    ARRAY_EACH (node, &cluster->topology.nodes) {
        report->watts += power_model_watts(&cluster->settings.energy, node->state);
        report->always_on_watts +=
            power_model_always_on_watts(&cluster->settings.energy, node->state);
    }
    return report;
}

static void warn_of_node(struct call *call, uint32_t id, warning_list *warnings)
{
    const struct node *node = cluster_node(&call->state->cluster, id);
    const struct datanode *datanode = cluster_datanode(&call->state->cluster, id);
    if (!node_is_live(node) || (!node->linked && !datanode->expected)) {
        const char *trouble = node_is_live(node) ? "has lost its connection"
                              : node->linked     ? "did not wake in time, and counts as dead"
                                                 : "is dead";
        ARRAY_PUSH(warnings, call_format(call, "%s %s; check torpor-datanode at %s", datanode->name,
                                         trouble, address_text(&datanode->address).text));
    }
    ARRAY_EACH (fault, &datanode->faults)
        ARRAY_PUSH(warnings, *fault);
}

static void describe_warnings(struct call *call, const uint32_t *nodes, Op__Status *status)
{
    warning_list warnings = {0};
    for (const char *const *warning = call->edge_warnings; *warning != NULL; warning++)
        ARRAY_PUSH(&warnings, (char *)*warning);
    if (status->blocks->missing > 0) {
        ARRAY_PUSH(&warnings, call_format(call,
                                          "%" PRIu64 " blocks have no live copy; bring back their "
                                          "nodes or disks, and see `torpor fsck /`",
                                          status->blocks->missing));
    }
    for (size_t i = 0; i < status->n_nodes; i++)
        warn_of_node(call, nodes[i], &warnings);

    status->warnings = call_array(call, warnings.count, sizeof *status->warnings);
    ARRAY_EACH (warning, &warnings)
        status->warnings[status->n_warnings++] = *warning;
    ARRAY_FREE(&warnings);
}

int operator_status(struct call *call, struct error *err)
{
    (void)err;
    const struct cluster *cluster = &call->state->cluster;
    const uint32_t *nodes = operator_nodes_by_name(call);
    Op__Status *status = call_reply(call, &op__status__descriptor);
    status->n_nodes = cluster_node_count(cluster);
    status->nodes = call_array(call, status->n_nodes, sizeof *status->nodes);
    for (size_t i = 0; i < status->n_nodes; i++)
        status->nodes[i] = describe_node(call, nodes[i]);
    status->blocks = describe_health(call);
    status->power = describe_power(call);
    status->cluster_id = (char *)cluster->cluster_id;
    status->version = TORPOR_VERSION;
    status->cycles = cluster->cycle_count;
    describe_warnings(call, nodes, status);
    return 0;
}
