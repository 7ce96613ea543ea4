/* Whether the sender of a Hello may join at all. */
#include "namenode/blocks/rejoin.h"

#include <string.h>

#include "common/ipc.h"
#include "common/log.h"
#include "namenode/blocks/chronicle.h"
#include "namenode/blocks/disks.h"
#include "namenode/blocks/history.h"
#include "namenode/blocks/ledger.h"
#include "namenode/blocks/nodes.h"

bool rejoin_machine_is_plausible(const Cluster__Machine *machine)
{
    const double watts[] = {machine->awake_watts, machine->busy_watts, machine->asleep_watts};
    bool plausible = machine->unavailability >= 0 && machine->unavailability <= 1;
    for (size_t i = 0; i < COUNT_OF(watts); i++)
        plausible &= watts[i] >= 0 && watts[i] <= NODE_WATTS_MAX;
    return plausible;
}

static int check_hello(const struct cluster *cluster, const Cluster__Hello *hello,
                       struct error *err)
{
    if (hello->protocol_version != CLUSTER_PROTOCOL_VERSION) {
        return error_set(err, ERR_UNSUPPORTED,
                         "it speaks cluster protocol %u and the NameNode %d; upgrade the older one",
                         hello->protocol_version, CLUSTER_PROTOCOL_VERSION);
    }
    if (strcmp(hello->cluster_id, cluster->cluster_id) != 0) {
        return error_set(err, ERR_DENIED,
                         "it belongs to cluster %s, and this NameNode to %s; point it at its own "
                         "NameNode, and erase nothing",
                         hello->cluster_id, cluster->cluster_id);
    }
    if (!text_is_label(hello->name) || !text_is_label(hello->rack) ||
        strlen(hello->host) >= HOST_SIZE || hello->port == 0 || hello->port > UINT16_MAX)
        return error_set(err, ERR_INVALID, "its name, rack or address is malformed");
    if (hello->machine != NULL && !rejoin_machine_is_plausible(hello->machine))
        return error_set(err, ERR_INVALID,
                         "its watts are not from 0 to %d, or its unavailability from 0 to 1",
                         NODE_WATTS_MAX);
    return 0;
}

/* A connected node with this name is the sender's own former self only if they share a volume. */
static int check_not_taken(const struct cluster *cluster, const Cluster__Hello *hello,
                           uint32_t node, struct error *err)
{
    bool shares_volume = false;
    for (size_t i = 0; i < hello->volumes->n_usable; i++) {
        uint32_t id = disks_find(cluster, hello->volumes->usable[i]->id);
        const struct disk *disk = id != NO_DISK ? cluster_disk(cluster, id) : NULL;
        if (disk != NULL && disk->node == node) {
            shares_volume = true;
        } else if (disk != NULL && disk->usable && cluster_node(cluster, disk->node)->linked) {
            return error_set(err, ERR_EXISTS,
                             "its volume %s has the label of one that %s is using; do not copy "
                             "volumes between nodes",
                             hello->volumes->usable[i]->path, datanode_of_disk(cluster, id)->name);
        }
    }
    if (node != NO_NODE && cluster_node(cluster, node)->linked && !shares_volume) {
        return error_set(err, ERR_EXISTS, "the node at %s is also named %s; change datanode.name",
                         address_text(&cluster_datanode(cluster, node)->address).text, hello->name);
    }
    return 0;
}

/* A removed node's name is free for a machine with new volumes. */
static int check_not_removed(const struct cluster *cluster, const Cluster__Hello *hello,
                             uint32_t node, struct error *err)
{
    if (node == NO_NODE || cluster_node(cluster, node)->duty != DUTY_REMOVED)
        return 0;
    bool is_new = hello->volumes->n_usable > 0;
    for (size_t i = 0; i < hello->volumes->n_usable; i++)
        is_new &= disks_find(cluster, hello->volumes->usable[i]->id) == NO_DISK;
    if (is_new)
        return 0;
    return error_set(err, ERR_DENIED,
                     "it was removed from the cluster; stop it, or run `torpor node add %s`",
                     hello->name);
}

int rejoin_admit(struct cluster *cluster, const Cluster__Hello *hello, const char *peer_host,
                 uint32_t *node, struct error *err)
{
    *node = nodes_find(cluster, hello->name);
    int rv = check_hello(cluster, hello, err);
    if (rv == 0)
        rv = check_not_removed(cluster, hello, *node, err);
    if (rv == 0)
        rv = history_check_witness(cluster, hello, err);
    if (rv == 0)
        rv = check_not_taken(cluster, hello, *node, err);
    if (rv != 0)
        return rv;

    Stored__Node row = STORED__NODE__INIT;
    Stored__Joules joules = STORED__JOULES__INIT;
    bool is_new = *node == NO_NODE;
    if (is_new) {
        ledger_charge_all(cluster);
        joules.until_ms = cluster->now_ms;
        row.joules = &joules;
        *node = cluster_node_count(cluster);
        row.id = *node;
        row.name = hello->name;
        row.tier = NO_TIER;
        row.has_state_since_ms = true;
        row.state_since_ms = cluster->now_ms;
        log_info("%s joins the cluster, in rack %s", hello->name, hello->rack);
    } else {
        nodes_hang_up(cluster, *node, "it connected again");
        row = nodes_row(cluster, *node);
    }
    if (row.duty == STORED__NODE__DUTY__REMOVED)
        row.duty = STORED__NODE__DUTY__SERVICE;
    row.rack = hello->rack;
    row.host = hello->host[0] != '\0' ? hello->host : (char *)peer_host;
    row.port = hello->port;
    row.version = hello->software_version;
    row.machine = hello->machine;
    journal_put(cluster->journal, &row.base);
    if (is_new)
        chronicle_node(cluster, *node, NODE_AWAKE, "it joined the cluster");
    return 0;
}
