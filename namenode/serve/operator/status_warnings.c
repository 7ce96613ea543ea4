/* What status warns of. Each warning names its cause and what to do. */
#include <inttypes.h>

#include "common/units.h"
#include "namenode/blocks/deletes.h"
#include "namenode/blocks/history.h"
#include "namenode/blocks/writes.h"
#include "namenode/serve/backups.h"
#include "namenode/serve/operator/operator.h"

#define METADATA_LOW_BYTES (256 * MIB)

typedef ARRAY(char *) warning_list;

static void warn_of_blocks(struct call *call, const Op__Blocks *blocks, warning_list *warnings)
{
    if (blocks->missing > 0) {
        ARRAY_PUSH(warnings,
                   call_format(call,
                               "%s no live copy; bring back lost "
                               "nodes or disks, and see `torpor fsck /`",
                               units_count(blocks->missing, "block has", "blocks have").text));
    }
    const struct cluster *cluster = &call->state->cluster;
    bool matters = blocks->pending_deletes > 0 || !cluster->has_heard_witness;
    if (matters && cluster_is_sure(cluster) && !history_is_vouched_for(cluster)) {
        ARRAY_PUSH(warnings,
                   "backups and deletes wait for the nodes that were awake before the NameNode "
                   "started, which alone can show that its metadata is the newest; bring them "
                   "back, or if they are lost run `torpor restore accept`");
    }
    if (blocks->short_of_awake > blocks->missing) {
        ARRAY_PUSH(
            warnings,
            call_format(call,
                        "%s for more awake copies than can be reached, so all that can are awake; "
                        "bring back or add nodes, "
                        "or lower `--awake`",
                        units_count(blocks->short_of_awake, "block asks", "blocks ask").text));
    }
    if (deletes_are_braked(&call->state->cluster)) {
        ARRAY_PUSH(warnings, call_format(call,
                                         "%" PRIu64 " replicas belong to no file, which is so many "
                                         "that none is being deleted; if no metadata is missing, "
                                         "run `torpor trash release`",
                                         cluster->unreleased_count));
    }
}

static void warn_of_metadata_disk(struct call *call, warning_list *warnings)
{
    uint64_t free_bytes = store_free_bytes(call->backups->store);
    if (free_bytes >= METADATA_LOW_BYTES)
        return;
    ARRAY_PUSH(warnings, call_format(call,
                                     "the disk of namenode.dir has only %s free, and no change is "
                                     "taken while it is full; make room there",
                                     units_size(free_bytes).text));
}

static void warn_of_writes(struct call *call, warning_list *warnings)
{
    const struct cluster *cluster = &call->state->cluster;
    const struct fs_settings *settings = &call->state->fs.settings;
    uint32_t count = 0;
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++) {
        count += node_is_reachable(cluster_node(cluster, node)) &&
                 topology_has_room(&cluster->topology, node, settings->block_size);
    }
    if (count >= settings->replication || !cluster_is_sure(cluster))
        return;
    bool refused = count < writes_minimum(cluster, settings->replication);
    ARRAY_PUSH(warnings,
               call_format(call,
                           "%u of the %u nodes that a write wants are in service with "
                           "room, so writes %s; bring nodes back, add some or delete files",
                           count, settings->replication,
                           refused ? "are refused" : "get fewer copies for now"));
}

static void warn_of_floor(struct call *call, size_t node_count, warning_list *warnings)
{
    const struct cluster_settings *settings = &call->state->cluster.settings;
    if (!settings->energy.enabled || node_count == 0 || settings->energy.floor < node_count)
        return;
    ARRAY_PUSH(warnings,
               call_format(call,
                           "no node can sleep, as the floor of %u keeps all %zu awake for "
                           "writes; add nodes, or lower energy.min_awake_nodes and let "
                           "writes wait for a wake",
                           settings->energy.floor, node_count));
}

/* As when one beside the NameNode listens on a wildcard, and links to it through loopback. */
static void warn_of_loopback(struct call *call, const uint32_t *nodes, size_t count,
                             warning_list *warnings)
{
    const struct datanode *local = NULL;
    bool spans_hosts = false;
    for (size_t i = 0; i < count; i++) {
        const struct datanode *datanode = cluster_datanode(&call->state->cluster, nodes[i]);
        if (address_is_loopback(datanode->address.host))
            local = datanode;
        else
            spans_hosts = true;
    }
    if (local != NULL && spans_hosts) {
        ARRAY_PUSH(warnings, call_format(call,
                                         "%s is known as %s, which no other host can reach; set "
                                         "its datanode.listen or datanode.advertise",
                                         local->name, local->address.host));
    }
}

static void warn_of_node(struct call *call, uint32_t id, warning_list *warnings)
{
    const struct node *node = cluster_node(&call->state->cluster, id);
    const struct datanode *datanode = cluster_datanode(&call->state->cluster, id);
    if (node->off && (!node_is_live(node) || node->overdue)) {
        ARRAY_PUSH(warnings,
                   call_format(call,
                               "%s was switched off and %s; look at the machine, and try again "
                               "with `torpor node wake %s`",
                               datanode->name,
                               node->overdue ? "is late in coming back, so others stand in for it"
                                             : "did not come back, so it counts as dead",
                               datanode->name));
    } else if (!node_is_live(node) || operator_node_is_lost(&call->state->cluster, id)) {
        const char *trouble = node_is_live(node) ? "has lost its connection"
                              : node->linked     ? "did not wake in time, and counts as dead"
                                                 : "is dead";
        ARRAY_PUSH(warnings, call_format(call, "%s %s; check torpor-datanode at %s", datanode->name,
                                         trouble, address_text(&datanode->address).text));
    }
    const struct node_switch *power = &datanode->power;
    if (power->trouble != NULL)
        ARRAY_PUSH(warnings, call_format(call, "%s %s", datanode->name, power->trouble));
    if (power->meter_trouble != NULL)
        ARRAY_PUSH(warnings, call_format(call, "%s has modelled watts, as its meter fails: %s",
                                         datanode->name, power->meter_trouble));
    ARRAY_EACH (fault, &datanode->faults)
        ARRAY_PUSH(warnings, *fault);
}

static void warn_of_drive(struct call *call, const char *node, const Op__Drive *drive,
                          warning_list *warnings)
{
    const char *subject = call_format(call, "%s: the drive %s", node, drive->device);
    if (drive->trouble != NULL)
        ARRAY_PUSH(warnings, call_format(call, "%s %s", subject, drive->trouble));
    /* A budget of 0 is the operator's way to forbid a rest. */
    if (drive->spin_ups > 0 && drive->spin_ups >= drive->spin_up_budget) {
        ARRAY_PUSH(warnings, call_format(call,
                                         "%s has used its spin-ups for today, and is not stopped "
                                         "again until midnight UTC; raise energy.disk_stop_after "
                                         "or datanode.drive_spin_ups",
                                         subject));
    }
    if (drive->parks > 0 && drive->parks >= drive->park_budget) {
        ARRAY_PUSH(warnings, call_format(call,
                                         "%s has used its head parks for today, and does not rest "
                                         "again until midnight UTC; raise energy.disk_low_after "
                                         "or datanode.drive_parks",
                                         subject));
    }
}

static void warn_of_drives(struct call *call, const Op__Node *node, warning_list *warnings)
{
    for (size_t i = 0; i < node->n_disks; i++) {
        if (node->disks[i]->drive != NULL)
            warn_of_drive(call, node->name, node->disks[i]->drive, warnings);
    }
}

void operator_add_warnings(struct call *call, Op__Status *status)
{
    struct cluster *cluster = &call->state->cluster;
    warning_list warnings = {0};
    struct error refusal;
    if (history_check_writable(cluster, &refusal) != 0)
        ARRAY_PUSH(&warnings, call_format(call, "%s", refusal.message));
    for (const char *const *warning = call->edge_warnings; *warning != NULL; warning++)
        ARRAY_PUSH(&warnings, (char *)*warning);
    if (cluster->is_paused)
        ARRAY_PUSH(&warnings, "energy saving is paused; end that with `torpor energy resume`");
    warn_of_metadata_disk(call, &warnings);
    warn_of_blocks(call, status->blocks, &warnings);
    warn_of_writes(call, &warnings);
    const uint32_t *nodes = operator_nodes_by_name(call);
    for (size_t i = 0; i < status->n_nodes; i++) {
        warn_of_node(call, nodes[i], &warnings);
        warn_of_drives(call, status->nodes[i], &warnings);
    }
    warn_of_loopback(call, nodes, status->n_nodes, &warnings);
    warn_of_floor(call, status->n_nodes, &warnings);

    status->warnings = call_array(call, warnings.count, sizeof *status->warnings);
    ARRAY_EACH (warning, &warnings)
        status->warnings[status->n_warnings++] = *warning;
    ARRAY_FREE(&warnings);
}
