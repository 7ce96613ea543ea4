#include "namenode/blocks/history.h"

#include <stdio.h>

#include "common/clock.h"
#include "common/log.h"
#include "common/units.h"
#include "namenode/blocks/deletes.h"
#include "namenode/blocks/nodes.h"

#define TELL_EVERY_MS   SECOND_MS
#define TOLD_IN_A_SLICE 64

static Stored__Epoch *current_epoch(const struct cluster *cluster)
{
    return &cluster->epochs.items[cluster->epochs.count - 1];
}

void history_apply(struct cluster *cluster, const Stored__Epoch *row)
{
    if (row->index == cluster->epochs.count)
        ARRAY_PUSH(&cluster->epochs, *row);
    Stored__Epoch *epoch = &cluster->epochs.items[row->index];
    *epoch = *row;
    epoch->base.n_unknown_fields = 0; /* They belong to the record. */
}

Stored__Epoch history_restore_row(uint32_t epoch_count, uint64_t transaction, uint64_t backup_ms)
{
    Stored__Epoch row = STORED__EPOCH__INIT;
    row.index = epoch_count;
    row.first_transaction = transaction;
    row.has_backup_ms = true;
    row.backup_ms = backup_ms;
    return row;
}

/* Doubt */

static void raise_doubt(struct cluster *cluster, const char *cause)
{
    if (cluster_is_in_doubt(cluster))
        return;
    snprintf(cluster->doubt, sizeof cluster->doubt,
             "the NameNode is read-only and deletes nothing, because %s; start it on newer "
             "metadata if you have any, or else run `torpor restore accept`",
             cause);
    log_error("%s", cluster->doubt);
}

static void doubt_unaccepted_restore(struct cluster *cluster)
{
    const Stored__Epoch *restore = NULL;
    ARRAY_EACH (epoch, &cluster->epochs) {
        if (epoch->has_backup_ms || epoch->has_accepted_ms)
            restore = epoch->has_backup_ms ? epoch : NULL;
    }
    if (restore == NULL)
        return;
    char cause[128];
    snprintf(cause, sizeof cause, "its metadata is a backup of %s, and lacks every change since",
             units_time(restore->backup_ms).text);
    raise_doubt(cluster, cause);
}

static void set_witness(struct cluster *cluster, uint32_t node, bool is_witness)
{
    Stored__Node row = nodes_row(cluster, node);
    if (row.witness == is_witness)
        return;
    row.has_witness = row.witness = is_witness;
    journal_put(cluster->journal, &row.base);
}

/* A run that was never vouched for hands its witnesses on. Those that it woke in their place have
 * seen no more than it has. */
static void call_witnesses(struct cluster *cluster)
{
    ARRAY_EACH (datanode, &cluster->datanodes) {
        if (datanode->is_witness)
            return;
    }
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++)
        set_witness(cluster, node, cluster_node(cluster, node)->state == NODE_AWAKE);
}

static void dismiss_witnesses(struct cluster *cluster)
{
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++) {
        if (cluster_datanode(cluster, node)->is_witness)
            set_witness(cluster, node, false);
    }
}

void history_begin_epoch(struct cluster *cluster)
{
    Stored__Epoch row = STORED__EPOCH__INIT;
    row.index = (uint32_t)cluster->epochs.count;
    row.id = random_next(&cluster->random);
    row.started_ms = cluster->now_ms;
    row.first_transaction = cluster->journal->transaction;
    journal_put(cluster->journal, &row.base);
    doubt_unaccepted_restore(cluster);
    call_witnesses(cluster);
}

void history_note_heard(struct cluster *cluster, uint32_t node)
{
    cluster->has_heard_witness |= cluster_datanode(cluster, node)->is_witness;
    cluster_datanode(cluster, node)->has_connected = true;
}

bool history_is_vouched_for(const struct cluster *cluster)
{
    for (uint32_t id = 0; id < cluster_node_count(cluster); id++) {
        const struct node *node = cluster_node(cluster, id);
        const struct datanode *datanode = cluster_datanode(cluster, id);
        bool is_given_up = !node_is_live(node) || node->duty == DUTY_MAINTENANCE;
        if (datanode->is_witness && !datanode->has_connected && node->duty != DUTY_REMOVED &&
            !(is_given_up && cluster->has_heard_witness))
            return false;
    }
    return true;
}

/* The index of the position's epoch, or -1. */
static int64_t find_epoch(const struct cluster *cluster, const Cluster__Position *position)
{
    ARRAY_EACH (epoch, &cluster->epochs) {
        if (epoch->id == position->epoch && !epoch->has_backup_ms)
            return epoch->index;
    }
    return -1;
}

static bool holds(const struct cluster *cluster, const Cluster__Position *position)
{
    int64_t index = find_epoch(cluster, position);
    if (index < 0)
        return false;
    bool is_current = (size_t)index + 1 == cluster->epochs.count;
    return is_current ||
           position->transaction <= cluster->epochs.items[index + 1].first_transaction;
}

/* An acceptance covers the history that was missing then, and none that is lost afterwards. */
static bool is_excused(const struct cluster *cluster, const Cluster__Position *position)
{
    int64_t index = find_epoch(cluster, position);
    ARRAY_EACH (epoch, &cluster->epochs) {
        if (epoch->has_accepted_ms && index < epoch->index &&
            position->epoch_started_ms <= epoch->accepted_ms)
            return true;
    }
    return false;
}

/* Serials follow the clock, so this matters only where the clock has been set back. */
static void skip_serials(struct cluster *cluster, uint64_t limit)
{
    if (limit > cluster->first_serial) {
        cluster->journal->next_serial = MAX(cluster->journal->next_serial, limit);
        cluster->first_serial = cluster->journal->next_serial;
    }
}

int history_check_witness(struct cluster *cluster, const Cluster__Hello *hello, struct error *err)
{
    const Cluster__Position *seen = hello->last_seen;
    if (seen == NULL || holds(cluster, seen))
        return 0;
    skip_serials(cluster, seen->serial_limit);
    if (is_excused(cluster, seen))
        return 0;

    char cause[LABEL_SIZE + 128];
    snprintf(cause, sizeof cause,
             "%s has seen changes that its metadata lacks, from a run begun %s", hello->name,
             units_time(seen->epoch_started_ms).text);
    raise_doubt(cluster, cause);
    return error_set(err, ERR_DENIED,
                     "it has seen newer metadata than this NameNode has; erase nothing, and see "
                     "`torpor status`");
}

int history_check_writable(const struct cluster *cluster, struct error *err)
{
    if (cluster_is_in_doubt(cluster))
        return error_set(err, ERR_READ_ONLY, "%s", cluster->doubt);
    if (cluster->is_in_safe_mode) {
        return error_set(err, ERR_READ_ONLY,
                         "an operator has put the NameNode in safe mode, so nothing is changed or "
                         "repaired; `torpor safemode leave` ends that");
    }
    return 0;
}

void history_accept(struct cluster *cluster)
{
    log_warning("an operator has accepted that changes to the metadata are lost");
    cluster->doubt[0] = '\0';
    Stored__Epoch epoch = *current_epoch(cluster);
    epoch.has_accepted_ms = true;
    epoch.accepted_ms = cluster->now_ms;
    epoch.has_accepted_serial = true;
    epoch.accepted_serial = cluster->journal->next_serial;
    journal_put(cluster->journal, &epoch.base);

    /* A copy that was surplus then may be a needed one now. */
    deletes_call_off_trims(cluster);
    for (uint32_t disk = 0; disk < cluster_disk_count(cluster); disk++)
        cluster_volume(cluster, disk)->digest_of_strays = 0; /* Those deletes explained some. */
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++) {
        Stored__Node row = nodes_row(cluster, node);
        row.unchecked = true;
        journal_put(cluster->journal, &row.base);
        nodes_hang_up(cluster, node, "it must be checked against the restored metadata");
    }
    dismiss_witnesses(cluster);
    nodes_expect_all(cluster);
}

bool history_predates_loss(const struct cluster *cluster, uint64_t serial)
{
    ARRAY_EACH (epoch, &cluster->epochs) {
        if (serial < epoch->accepted_serial)
            return true;
    }
    return false;
}

/* Telling */

void history_tell(struct cluster *cluster, uint32_t node)
{
    struct datanode *datanode = cluster_datanode(cluster, node);
    const Stored__Epoch *epoch = current_epoch(cluster);
    uint64_t synced = cluster->journal->synced_transaction;
    if (synced <= MAX(datanode->told_transaction, epoch->first_transaction) ||
        cluster_is_in_doubt(cluster))
        return;
    datanode->told_transaction = synced;
    datanode->told_ms = cluster->now_ms;
    cluster->told_transaction = synced;
    cluster->told_ms = cluster->now_ms;

    Cluster__Position position = CLUSTER__POSITION__INIT;
    position.epoch = epoch->id;
    position.epoch_started_ms = epoch->started_ms;
    position.transaction = synced;
    position.serial_limit = cluster->journal->next_serial;
    cluster_send(cluster, node, CLUSTER__COMMAND__KIND_POSITION, &position.base);
}

void history_tell_paced(struct cluster *cluster, uint32_t node)
{
    if (cluster->now_ms - cluster_datanode(cluster, node)->told_ms >= HISTORY_TELL_GAP_MS)
        history_tell(cluster, node);
}

/* Until the nodes have had their say, this may be an old copy that nobody should follow. */
static bool may_be_followed(const struct cluster *cluster)
{
    return !nodes_any_expected(cluster) && history_is_vouched_for(cluster);
}

void history_tell_all(struct cluster *cluster)
{
    if (!may_be_followed(cluster))
        return;
    dismiss_witnesses(cluster);
    /* Little more than a tick's share, so that a thousand nodes are not all told in one. */
    uint64_t share = cluster_node_count(cluster) * cluster->settings.tick_ms / TELL_EVERY_MS;
    cluster->tells_left = (uint32_t)MAX(share + share / 4, TOLD_IN_A_SLICE);
    (void)history_tell_more(cluster);
}

bool history_tell_more(struct cluster *cluster)
{
    if (cluster->tells_left == 0 || !may_be_followed(cluster))
        return false;
    uint32_t slice = MIN(cluster->tells_left, TOLD_IN_A_SLICE);
    uint32_t told = 0;
    for (uint32_t node = 0; told < slice && node < cluster_node_count(cluster); node++) {
        const struct datanode *datanode = cluster_datanode(cluster, node);
        if (!node_is_serving(cluster_node(cluster, node)) ||
            cluster->now_ms - datanode->told_ms < TELL_EVERY_MS)
            continue;
        history_tell(cluster, node);
        told += datanode->told_ms == cluster->now_ms;
    }
    cluster->tells_left = told < slice ? 0 : cluster->tells_left - told;
    return cluster->tells_left > 0;
}

bool history_has_put_off_telling(const struct cluster *cluster)
{
    return cluster->told_transaction != cluster->journal->synced_transaction &&
           cluster->now_ms - cluster->told_ms < HISTORY_TELL_GAP_MS;
}

void history_tell_one(struct cluster *cluster)
{
    if (cluster->told_transaction == cluster->journal->synced_transaction ||
        history_has_put_off_telling(cluster) || !may_be_followed(cluster))
        return;
    for (uint32_t left = cluster_node_count(cluster); left > 0; left--) {
        cluster->told_node = (cluster->told_node + 1) % cluster_node_count(cluster);
        if (node_is_serving(cluster_node(cluster, cluster->told_node))) {
            history_tell(cluster, cluster->told_node);
            return;
        }
    }
}
