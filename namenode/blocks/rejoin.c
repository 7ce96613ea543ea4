#include "namenode/blocks/rejoin.h"

#include <inttypes.h>
#include <stdio.h>

#include "common/log.h"
#include "common/replica_digest.h"
#include "namenode/blocks/chronicle.h"
#include "namenode/blocks/deletes.h"
#include "namenode/blocks/disks.h"
#include "namenode/blocks/history.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/replicas.h"
#include "namenode/blocks/rests.h"
#include "namenode/blocks/switches.h"

/* Volumes */

static void join_if_checked(struct cluster *cluster, uint32_t id)
{
    struct node *node = cluster_node(cluster, id);
    bool joined = node->state == NODE_AWAKE;
    EACH_DISK_OF (disk, &cluster->topology, id)
        joined &=
            !(cluster_disk(cluster, disk)->usable && cluster_disk(cluster, disk)->unconfirmed);

    cluster->wants_plan |= joined != node->joined;
    cluster->has_news |= joined != node->joined;
    node->joined = joined;
    if (joined && node->unchecked) {
        Stored__Node row = nodes_row(cluster, id);
        row.unchecked = false;
        journal_put(cluster->journal, &row.base);
    }
}

static void ask_for_list(struct cluster *cluster, uint32_t disk)
{
    struct volume *volume = cluster_volume(cluster, disk);
    if (volume->listing)
        return;
    volume->listing = true;
    volume->digest_listed = 0;
    ARRAY_FREE(&volume->listed_blocks);
    replicas_forget_finished(cluster, disk);

    Cluster__ListReplicas list = CLUSTER__LIST_REPLICAS__INIT;
    list.volume_id = volume->volume_id;
    cluster_send(cluster, cluster_disk(cluster, disk)->node, CLUSTER__COMMAND__KIND_LIST_REPLICAS,
                 &list.base);
}

static bool has_recorded_digest(const struct volume *volume, const Cluster__Volume *reported)
{
    return reported->digest - volume->digest == volume->digest_of_strays;
}

static void check_volume(struct cluster *cluster, uint32_t disk, const Cluster__Volume *reported)
{
    struct volume *volume = cluster_volume(cluster, disk);
    deletes_forget_sent(cluster, disk);
    volume->scrub.asked_ms = 0;
    volume->usable_since_ms = cluster->now_ms;
    if (!has_recorded_digest(volume, reported) || reported->unfinished_count > 0)
        ask_for_list(cluster, disk);
    cluster_disk(cluster, disk)->unconfirmed = volume->listing;
}

/* A writer may leave a replica where the NameNode never knew of one, such as on a spare that did
 * not get into its pipeline. A node that stays up has no rejoin to show that, so it is asked for a
 * list when the count of unfinished replicas has long been too high. It goes on serving meanwhile.
 */
static void watch_unfinished(struct cluster *cluster, uint32_t disk,
                             const Cluster__Volume *reported)
{
    struct volume *volume = cluster_volume(cluster, disk);
    const struct node *node = node_of_disk(&cluster->topology, disk);
    uint64_t explained_count =
        volume->doomed_unfinished_count + node->open_blocks + node->copies_in;
    if (reported->unfinished_count <= explained_count) {
        volume->unexplained_since_ms = 0;
    } else if (volume->unexplained_since_ms == 0) {
        volume->unexplained_since_ms = cluster->now_ms;
    } else if (cluster->now_ms - volume->unexplained_since_ms >= cluster->settings.dead_after_ms) {
        volume->unexplained_since_ms = 0;
        ask_for_list(cluster, disk);
    }
}

/* Returns whether the disk is new to service on this node. */
static bool note_volume(struct cluster *cluster, uint32_t node, uint32_t disk,
                        const Cluster__Volume *reported, bool save_space)
{
    bool is_new = disk == cluster_disk_count(cluster);
    bool arrived =
        is_new || !cluster_disk(cluster, disk)->usable || cluster_disk(cluster, disk)->node != node;
    if (arrived || save_space) {
        Stored__Disk row = is_new ? (Stored__Disk)STORED__DISK__INIT : disks_row(cluster, disk);
        row.id = disk;
        row.node = node;
        row.volume_id = reported->id;
        row.path = reported->path;
        row.usable = true;
        row.free_bytes = reported->free_bytes;
        journal_put(cluster->journal, &row.base);
    }
    cluster_disk(cluster, disk)->free_bytes = reported->free_bytes;
    cluster_volume(cluster, disk)->reported_ms = cluster->now_ms;
    rests_note_volume(cluster, disk, reported);
    if (arrived) {
        cluster_disk(cluster, disk)->unconfirmed = true;
        cluster_volume(cluster, disk)->listing = false;
        disks_note_returned(cluster, disk);
    }
    return arrived;
}

static bool lists_volume(const Cluster__Volumes *volumes, uint64_t volume_id)
{
    for (size_t i = 0; i < volumes->n_usable; i++) {
        if (volumes->usable[i]->id == volume_id)
            return true;
    }
    return false;
}

/* A lost volume's copies stop counting but stay on record, in case it comes back. */
static void note_faults(struct cluster *cluster, uint32_t node, const Cluster__Volumes *volumes)
{
    struct datanode *datanode = cluster_datanode(cluster, node);
    EACH_DISK_OF (disk, &cluster->topology, node) {
        Stored__Disk row = disks_row(cluster, disk);
        if (!row.usable || lists_volume(volumes, row.volume_id))
            continue;
        log_warning("%s has lost its volume %s", datanode->name, row.path);
        row.usable = false;
        journal_put(cluster->journal, &row.base);
        chronicle_disk(cluster, disk, "failed", "its node can no longer use it");
        disks_note_failed(cluster, disk);
    }

    ARRAY_EACH (fault, &datanode->faults)
        free(*fault);
    datanode->faults.count = 0;
    for (size_t i = 0; i < volumes->n_faults; i++) {
        char text[ERROR_MESSAGE_SIZE];
        snprintf(text, sizeof text, "%s cannot use %s: %s", datanode->name,
                 volumes->faults[i]->path, volumes->faults[i]->reason);
        ARRAY_PUSH(&datanode->faults, must_strdup(text));
    }
}

/* `changed_state` is for a node that has just connected, woken or gone to sleep. */
static void take_volumes(struct cluster *cluster, uint32_t node, const Cluster__Volumes *volumes,
                         bool changed_state)
{
    bool awake = cluster_node(cluster, node)->state == NODE_AWAKE;
    for (size_t i = 0; i < volumes->n_usable; i++) {
        uint32_t disk = disks_find_on_node(cluster, node, volumes->usable[i]->id);
        if (disk == NO_DISK)
            disk = disks_find(cluster, volumes->usable[i]->id);
        if (disk == NO_DISK)
            disk = cluster_disk_count(cluster);
        else if (cluster_disk(cluster, disk)->duty == DUTY_REMOVED)
            continue;
        bool arrived = note_volume(cluster, node, disk, volumes->usable[i], changed_state);
        if (awake && (arrived || changed_state))
            check_volume(cluster, disk, volumes->usable[i]);
        else if (awake)
            watch_unfinished(cluster, disk, volumes->usable[i]);
    }
    note_faults(cluster, node, volumes);
    join_if_checked(cluster, node);
}

void rejoin_volumes(struct cluster *cluster, uint32_t node, const Cluster__Volumes *volumes)
{
    take_volumes(cluster, node, volumes, false);
}

void rejoin_inventory(struct cluster *cluster, uint32_t node, const Cluster__Inventory *page)
{
    uint32_t disk = disks_find_on_node(cluster, node, page->volume_id);
    if (disk == NO_DISK || !cluster_volume(cluster, disk)->listing)
        return;
    struct volume *volume = cluster_volume(cluster, disk);
    for (size_t i = 0; i < page->n_replicas; i++) {
        const Cluster__Replica *replica = page->replicas[i];
        replicas_listed(cluster, disk, replica);
        ARRAY_PUSH(&volume->listed_blocks, replica->block_id);
        if (replica->state == CLUSTER__REPLICA__STATE__FINISHED)
            volume->digest_listed +=
                replica_digest(replica->block_id, replica->stamp, replica->length);
    }
    if (!page->last_page)
        return;

    uint64_t lost = replicas_drop_unlisted(cluster, disk);
    log_write(lost > 0 ? LOG_LEVEL_WARNING : LOG_LEVEL_INFO,
              "%s listed %zu replicas on %s; %" PRIu64 " that were recorded there are gone",
              cluster_datanode(cluster, node)->name, volume->listed_blocks.count, volume->path,
              lost);
    volume->digest_of_strays = volume->digest_listed - volume->digest;
    volume->listing = false;
    cluster_disk(cluster, disk)->unconfirmed = false;
    ARRAY_FREE(&volume->listed_blocks);
    join_if_checked(cluster, node);
}

/* Power */

static void note_awake(struct cluster *cluster, uint32_t node, const char *cause)
{
    enum node_state state = cluster_node(cluster, node)->state;
    cluster_datanode(cluster, node)->wake_count += state == NODE_ASLEEP || state == NODE_WAKING;
    nodes_set_state(cluster, node, NODE_AWAKE, cause);
    if (state == NODE_DEAD) {
        EACH_DISK_OF (disk, &cluster->topology, node)
            disks_note_returned(cluster, disk);
    }
}

/* A sleeper can give no list. If it needs to, the next plan wakes it. */
static void compare_digests(struct cluster *cluster, uint32_t node, const Cluster__Volumes *volumes)
{
    for (size_t i = 0; i < volumes->n_usable; i++) {
        uint32_t disk = disks_find_on_node(cluster, node, volumes->usable[i]->id);
        if (disk != NO_DISK)
            cluster_disk(cluster, disk)->unconfirmed =
                !has_recorded_digest(cluster_volume(cluster, disk), volumes->usable[i]);
    }
}

void rejoin_hello(struct cluster *cluster, uint32_t id, const Cluster__Hello *hello)
{
    struct node *node = cluster_node(cluster, id);
    struct datanode *datanode = cluster_datanode(cluster, id);
    node->linked = true;
    chronicle_link(cluster, id, "it came back");
    history_note_heard(cluster, id);
    datanode->expected = false;
    datanode->heard_ms = cluster->now_ms;
    datanode->power_sequence = 0;
    datanode->told_transaction = 0;
    EACH_DISK_OF (disk, &cluster->topology, id)
        cluster_volume(cluster, disk)->listing = false;

    Cluster__Welcome welcome = CLUSTER__WELCOME__INIT;
    welcome.cluster_id = (char *)cluster->cluster_id;
    welcome.heartbeat_ms = (uint32_t)cluster->settings.heartbeat_ms;
    welcome.has_copy_rate = welcome.has_scrub_rate = true;
    welcome.copy_rate = cluster->settings.copy_rate;
    welcome.scrub_rate = cluster->settings.scrub_rate;
    welcome.has_dry_run = welcome.dry_run = cluster->settings.switching.dry_run;
    welcome.vouches_for = hello->last_seen;
    cluster_send(cluster, id, CLUSTER__COMMAND__KIND_WELCOME, &welcome.base);

    switches_note_hello(cluster, id, hello);
    if (!hello->asleep)
        note_awake(cluster, id, "it connected");
    else if (node->state == NODE_WAKING || node->state == NODE_DEAD)
        nodes_send_wake(cluster, id);
    else
        nodes_set_state(cluster, id, NODE_ASLEEP, "so it said when it connected");
    take_volumes(cluster, id, hello->volumes, true);
    if (hello->asleep)
        compare_digests(cluster, id, hello->volumes);
    cluster->wants_plan = true;
    cluster->wants_review = true;
    cluster->has_news = true;
}

void rejoin_power_changed(struct cluster *cluster, uint32_t node,
                          const Cluster__PowerChanged *change)
{
    enum node_state state = cluster_node(cluster, node)->state;
    if (change->sequence != cluster_datanode(cluster, node)->power_sequence)
        return; /* A later command is on its way to the node, and will be answered too. */

    if (change->asleep && state != NODE_DRAINING)
        return;
    if (change->asleep)
        nodes_set_state(cluster, node, NODE_ASLEEP, "it drained");
    else
        note_awake(cluster, node, state == NODE_WAKING ? "it woke" : "a request woke it");
    take_volumes(cluster, node, change->volumes, true);
}
