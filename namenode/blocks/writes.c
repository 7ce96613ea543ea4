#include "namenode/blocks/writes.h"

#include <inttypes.h>

#include "common/clock.h"
#include "common/units.h"
#include "namenode/blocks/deletes.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/replicas.h"
#include "namenode/blocks/switches.h"

/* A DataNode reports before it acknowledges, so these pass only when something is wrong. */
#define WAIT_FOR_ALL_MS (10 * SECOND_MS)
#define WAIT_FOR_ANY_MS (20 * SECOND_MS)

/* How long a writer has to bring a spare node into its pipeline. */
#define TRANSFER_MS (2 * MINUTE_MS)

/* Opening */

static bool is_excluded(const void *context, uint32_t node)
{
    const struct block_order *order = context;
    for (size_t i = 0; i < order->excluded_count; i++) {
        if (order->excluded[i] == node)
            return true;
    }
    return false;
}

static int refuse_write(const struct cluster *cluster, const struct block_order *order,
                        uint32_t found, uint32_t needed, struct error *err)
{
    uint32_t reachable = 0;
    for (uint32_t node = 0; node < cluster_node_count(cluster); node++)
        reachable += node_is_reachable(cluster_node(cluster, node)) &&
                     cluster_node(cluster, node)->duty == DUTY_SERVICE && !is_excluded(order, node);
    if (reachable < needed) {
        return error_set(err, ERR_IO,
                         "a write needs %s and %u can be reached; start more, or see "
                         "`torpor status`",
                         units_count(needed, "DataNode", "DataNodes").text, reachable);
    }
    return error_set(err, ERR_NO_SPACE,
                     "the cluster is full: a write needs %s with space for a block of %s "
                     "and finds %u; delete files or add disks",
                     units_count(needed, "DataNode", "DataNodes").text,
                     units_size(order->size).text, found);
}

uint32_t writes_minimum(const struct cluster *cluster, uint32_t replication)
{
    uint32_t minimum = MIN(replication, cluster->settings.min_write_copies);
    uint32_t present = 0;
    for (uint32_t node = 0; present < minimum && node < cluster_node_count(cluster); node++)
        present += cluster_node(cluster, node)->duty != DUTY_REMOVED;
    return MAX(present, 1);
}

/* Returns 0 if they all serve already. */
static int claim_nodes(struct cluster *cluster, const struct copies *pipeline, struct error *err)
{
    if (copies_where(&cluster->topology, pipeline, disk_is_serving).count == pipeline->count)
        return 0;
    for (uint32_t i = 0; i < pipeline->count; i++)
        nodes_claim_for_client(cluster, cluster_disk(cluster, pipeline->disks[i])->node,
                               "a client wants to write");
    return error_set(err, ERR_AGAIN, "DataNodes are waking");
}

int writes_open_block(struct cluster *cluster, const struct block_order *order,
                      struct block **block, struct error *err)
{
    struct target_filter filter = {.size = order->size, .refuses = is_excluded, .context = order};
    struct block_row row = {.stored = STORED__BLOCK__INIT};
    placement_choose_pipeline(&cluster->topology, order->demand, &filter, &cluster->random,
                              &row.copies);

    bool ready =
        copies_where(&cluster->topology, &row.copies, disk_is_serving).count == row.copies.count;
    if (!(ready && row.copies.count == order->demand.replication) && nodes_any_expected(cluster))
        return error_set(err, ERR_AGAIN, "the NameNode is waiting for its DataNodes to connect");

    uint32_t needed = writes_minimum(cluster, order->demand.replication);
    if (row.copies.count < needed && order->waited_ms < cluster->settings.wake_deadline_ms &&
        deletes_note_clutter(cluster))
        return error_set(err, ERR_AGAIN, "DataNodes are making room");
    if (row.copies.count < needed && switches_any_overdue(cluster))
        return error_set(err, ERR_AGAIN, "DataNodes are late in waking");
    if (row.copies.count < needed)
        return refuse_write(cluster, order, row.copies.count, needed, err);
    int rv = claim_nodes(cluster, &row.copies, err);
    if (rv != 0)
        return rv;

    row.stored.id = journal_next_serial(cluster->journal);
    row.stored.stamp = row.stored.id;
    row.stored.file_id = order->file_id;
    row.stored.index = order->index;
    row.stored.has_open_bytes = true;
    row.stored.open_bytes = order->size;
    block_save(cluster, &row);
    *block = block_find(cluster, row.stored.id);
    return 0;
}

/* Mending a pipeline */

int writes_widen_pipeline(struct cluster *cluster, const struct block_order *order, uint32_t count,
                          struct copies *pipeline, struct error *err)
{
    struct target_filter filter = {.size = order->size, .refuses = is_excluded, .context = order};
    struct demand demand = order->demand;
    demand.replication = (uint8_t)MIN((uint64_t)pipeline->count + count, REPLICATION_MAX);
    uint32_t survivors = pipeline->count;
    placement_choose_pipeline(&cluster->topology, demand, &filter, &cluster->random, pipeline);
    if (pipeline->count < demand.replication && nodes_any_expected(cluster))
        return error_set(err, ERR_AGAIN, "the NameNode is waiting for its DataNodes to connect");

    struct copies spares = {0};
    for (uint32_t i = survivors; i < pipeline->count; i++)
        copies_add(&spares, pipeline->disks[i]);
    int rv = claim_nodes(cluster, &spares, err);
    for (uint32_t i = 0; rv == 0 && i < spares.count; i++)
        nodes_promise(cluster, cluster_disk(cluster, spares.disks[i])->node, TRANSFER_MS);
    return rv;
}

static void doom_left_out(struct cluster *cluster, const struct block *block,
                          const struct copies *kept, uint64_t stamp)
{
    for (uint32_t i = 0; i < block->edge->disk_count; i++) {
        if (!copies_contain(kept, block->edge->disks[i]))
            replicas_doom_unfinished(cluster, block->edge->disks[i], block->id, stamp);
    }
    for (uint32_t i = 0; i < kept->count; i++)
        deletes_forget(cluster, kept->disks[i], block->id);
}

static bool is_present(const struct topology *topology, uint32_t disk)
{
    return topology->disks.items[disk].duty != DUTY_REMOVED;
}

int writes_set_pipeline(struct cluster *cluster, struct block *block, uint64_t stamp,
                        const struct copies *pipeline, struct error *err)
{
    if (stamp == block->stamp)
        return 0; /* The reply to the first try was lost. */
    /* A spare may have been removed since it was offered, as nothing was recorded on it. */
    struct copies kept = copies_where(&cluster->topology, pipeline, is_present);
    if (stamp < block->stamp || stamp >= cluster->journal->next_serial || kept.count == 0) {
        return error_set(err, ERR_IO,
                         "block %" PRIu64 " cannot go on with stamp %" PRIu64 " on %u nodes",
                         block->id, stamp, kept.count);
    }
    doom_left_out(cluster, block, &kept, stamp - 1);
    struct block_row row = block_to_row(cluster, block);
    row.stored.stamp = stamp;
    row.copies = kept;
    block_save(cluster, &row);
    return 0;
}

void writes_note_length(struct cluster *cluster, struct block *block, uint64_t length)
{
    struct block_row row = block_to_row(cluster, block);
    row.stored.length = MIN(length, row.stored.open_bytes);
    if (row.stored.length > block->length)
        block_save(cluster, &row);
}

/* Closing */

/* Whether a node of the pipeline has not reported, and yet may. */
static bool awaits_report(const struct cluster *cluster, const struct block *block,
                          const struct copies *reported)
{
    for (uint32_t i = 0; i < block->edge->disk_count; i++) {
        uint32_t node = cluster_disk(cluster, block->edge->disks[i])->node;
        bool may_report =
            cluster_node(cluster, node)->linked || cluster_datanode(cluster, node)->expected;
        if (may_report && !copies_on_node(&cluster->topology, reported, node))
            return true;
    }
    return false;
}

struct copies writes_finished_on(const struct cluster *cluster, const struct block *block,
                                 uint64_t stamp, uint64_t length)
{
    struct copies reported = {0};
    ARRAY_EACH (finished, &block_opening(cluster, block)->finished) {
        if (finished->stamp == stamp && finished->length == length)
            copies_add(&reported, finished->disk);
    }
    return reported;
}

/* Replicas that were finished at another stamp or length are now known to be stale. */
void writes_close_as(struct cluster *cluster, struct block *block, uint64_t stamp, uint64_t length)
{
    struct block_row row = block_to_row(cluster, block);
    row.stored.stamp = stamp;
    row.stored.length = length;
    row.stored.has_open_bytes = false;
    row.copies = writes_finished_on(cluster, block, stamp, length);
    doom_left_out(cluster, block, &row.copies, stamp);

    struct open_block *opening = block_opening(cluster, block);
    struct open_block taken = *opening;
    opening->finished.items = NULL;
    block_save(cluster, &row);
    ARRAY_EACH (finished, &taken.finished) {
        Cluster__Replica replica = cluster_replica(block->id, finished->stamp, finished->length);
        replicas_listed(cluster, finished->disk, &replica);
    }
    ARRAY_FREE(&taken.finished);
}

int writes_close_block(struct cluster *cluster, struct block *block, uint64_t length,
                       uint64_t waited_ms, struct error *err)
{
    const struct open_block *opening = block_opening(cluster, block);
    if (opening == NULL && length == block->length)
        return 0;
    if (opening == NULL) {
        return error_set(err, ERR_IO,
                         "block %" PRIu64 " was closed at %" PRIu64 " bytes, not %" PRIu64,
                         block->id, block->length, length);
    }

    struct copies reported = writes_finished_on(cluster, block, block->stamp, length);
    if (reported.count > 0 &&
        (waited_ms >= WAIT_FOR_ALL_MS || !awaits_report(cluster, block, &reported))) {
        writes_close_as(cluster, block, block->stamp, length);
        return 0;
    }
    return error_set(err, waited_ms < WAIT_FOR_ANY_MS ? ERR_AGAIN : ERR_NOT_REPLICATED,
                     "no DataNode has reported block %" PRIu64 " at %" PRIu64 " bytes", block->id,
                     length);
}

int writes_await_minimum(struct cluster *cluster, const struct block *block, uint64_t waited_ms,
                         struct error *err)
{
    struct copies copies = edge_copies(block->edge);
    struct copies live = copies_where(&cluster->topology, &copies, disk_is_live);
    uint32_t count = copies_node_count(&cluster->topology, &live);
    struct demand demand = block->edge->demand;
    if (count >= demand.replication || count >= writes_minimum(cluster, demand.replication))
        return 0;

    bool has_target = placement_has_target(&cluster->topology, &live, demand, block->length);
    bool is_hopeful = count > 0 && (has_target || nodes_any_expected(cluster)) &&
                      waited_ms < cluster->settings.wake_deadline_ms + WAIT_FOR_ANY_MS;
    return error_set(err, is_hopeful ? ERR_AGAIN : ERR_IO,
                     "block %" PRIu64 " has %u of the %u copies that a write needs, and no more "
                     "can be made; see `torpor status`",
                     block->id, count, writes_minimum(cluster, demand.replication));
}
