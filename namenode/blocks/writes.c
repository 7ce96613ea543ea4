#include "namenode/blocks/writes.h"

#include <inttypes.h>

#include "common/clock.h"
#include "common/units.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/replicas.h"

/* A DataNode reports before it acknowledges, so these pass only when something is wrong. */
#define WAIT_FOR_ALL_MS (10 * SECOND_MS)
#define WAIT_FOR_ANY_MS (20 * SECOND_MS)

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
        reachable += node_is_reachable(cluster_node(cluster, node)) && !is_excluded(order, node);
    if (reachable < needed) {
        return error_set(err, ERR_IO,
                         "a write needs %u DataNodes and %u can be reached; start more, or see "
                         "`torpor status`",
                         needed, reachable);
    }
    return error_set(err, ERR_NO_SPACE,
                     "the cluster is full: a write needs %u DataNodes with space for a block of %s "
                     "and %u have it; delete files or add disks",
                     needed, units_size(order->size).text, found);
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

    uint32_t needed = MIN(order->demand.replication, cluster->settings.min_write_copies);
    needed = MAX(MIN(needed, cluster_node_count(cluster)), 1);
    if (row.copies.count < needed)
        return refuse_write(cluster, order, row.copies.count, needed, err);

    if (!ready) {
        for (uint32_t i = 0; i < row.copies.count; i++) {
            uint32_t node = cluster_disk(cluster, row.copies.disks[i])->node;
            nodes_claim(cluster, node, "a client wants to write");
        }
        return error_set(err, ERR_AGAIN, "DataNodes are waking");
    }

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

/* Replicas that were finished at another stamp or length are now known to be stale. */
static void close_on(struct cluster *cluster, struct block *block, uint64_t length,
                     const struct copies *copies)
{
    struct open_block *opening = block_opening(cluster, block);
    struct open_block taken = *opening;
    opening->finished.items = NULL;

    struct block_row row = block_to_row(cluster, block);
    row.stored.length = length;
    row.stored.has_open_bytes = false;
    row.copies = *copies;
    block_save(cluster, &row);

    ARRAY_EACH (finished, &taken.finished) {
        Cluster__Replica replica = CLUSTER__REPLICA__INIT;
        replica.block_id = block->id;
        replica.stamp = finished->stamp;
        replica.length = finished->length;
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

    struct copies reported = {0};
    ARRAY_EACH (finished, &opening->finished) {
        if (finished->stamp == block->stamp && finished->length == length)
            copies_add(&reported, finished->disk);
    }
    if (reported.count > 0 &&
        (waited_ms >= WAIT_FOR_ALL_MS || !awaits_report(cluster, block, &reported))) {
        close_on(cluster, block, length, &reported);
        return 0;
    }
    return error_set(err, waited_ms < WAIT_FOR_ANY_MS ? ERR_AGAIN : ERR_NOT_REPLICATED,
                     "no DataNode has reported block %" PRIu64 " at %" PRIu64 " bytes", block->id,
                     length);
}
