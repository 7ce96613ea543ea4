#include "namenode/blocks/reopen.h"

#include <inttypes.h>

#include "namenode/blocks/deletes.h"
#include "namenode/blocks/mover.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/reads.h"
#include "namenode/blocks/replicas.h"
#include "namenode/blocks/writes.h"

static const char *const wake_cause = "a client wants to append or truncate";

struct gathering {
    struct cluster *cluster;
    const struct block *block;
    const struct reopen_order *order;
    struct copies holders; /* Those that can be reached, one for each node. */
};

static bool is_coming_up(const struct topology *topology, uint32_t disk)
{
    return disk_is_reachable(topology, disk) && node_is_up(node_of_disk(topology, disk));
}

/* The holders that pass `test` and have room for the change, up to the replication. */
static struct copies keepers(const struct gathering *gathering,
                             bool (*test)(const struct topology *topology, uint32_t disk))
{
    const struct topology *topology = &gathering->cluster->topology;
    const struct reopen_order *order = gathering->order;
    /* A replica is cut by making a shorter one beside it. */
    bool cuts = order->length < gathering->block->length;
    uint64_t growth_bytes = cuts ? order->length : order->open_bytes - order->length;

    struct copies kept = {0};
    for (uint32_t i = 0; i < gathering->holders.count; i++) {
        uint32_t disk = gathering->holders.disks[i];
        if (test(topology, disk) && disk_has_room(topology, disk, growth_bytes))
            copies_add(&kept, disk);
    }
    struct demand demand = gathering->block->edge->demand;
    demand.extra = 0;
    while (kept.count > demand.replication)
        copies_remove(&kept, placement_choose_surplus(topology, &kept, demand));
    return kept;
}

static bool cannot_take_copy(const void *context, uint32_t node)
{
    const struct gathering *gathering = context;
    const struct cluster *cluster = gathering->cluster;
    return mover_has_failed(cluster, gathering->block->id) ||
           copies_on_node(&cluster->topology, &gathering->holders, node) ||
           deletes_threaten(cluster, node, gathering->block->id);
}

static struct copies fill_up(const struct gathering *gathering, struct copies pipeline)
{
    struct cluster *cluster = gathering->cluster;
    struct target_filter filter = {
        .size = gathering->order->open_bytes,
        .refuses = cannot_take_copy,
        .context = gathering,
    };
    placement_choose_pipeline(&cluster->topology, gathering->block->edge->demand, &filter,
                              &cluster->random, &pipeline);
    return pipeline;
}

/* Returns whether any of them has yet to serve. */
static bool claim(struct cluster *cluster, const struct copies *disks)
{
    for (uint32_t i = 0; i < disks->count; i++)
        nodes_claim_for_client(cluster, cluster_disk(cluster, disks->disks[i])->node, wake_cause);
    return copies_where(&cluster->topology, disks, disk_is_serving).count < disks->count;
}

/* Whether the pipeline is as safe as the holders are, and can be had without a wake. */
static bool needs_no_wake(const struct gathering *gathering, const struct copies *pipeline)
{
    const struct topology *topology = &gathering->cluster->topology;
    const struct copies *holders = &gathering->holders;
    return copies_where(topology, holders, disk_is_serving).count > 0 &&
           copies_where(topology, pipeline, disk_is_serving).count == pipeline->count &&
           pipeline->count >= MIN(holders->count, gathering->block->edge->demand.replication) &&
           (copies_span_racks(topology, pipeline) || !copies_span_racks(topology, holders));
}

static void open_on(struct cluster *cluster, struct block *block, const struct reopen_order *order,
                    const struct copies *pipeline)
{
    struct copies copies = edge_copies(block->edge);
    for (uint32_t i = 0; i < copies.count; i++) {
        if (!copies_contain(pipeline, copies.disks[i]))
            replicas_trim(cluster, block, copies.disks[i]);
    }
    uint64_t closed_length = block->length;
    struct block_row row = block_to_row(cluster, block);
    row.stored.length = order->length;
    row.stored.has_open_bytes = true;
    row.stored.open_bytes = order->open_bytes;
    row.copies = *pipeline;
    block_save(cluster, &row);

    /* A writer that adds nothing closes the block without a word to its nodes. */
    for (uint32_t i = 0; i < pipeline->count; i++) {
        struct finished_replica finished = {pipeline->disks[i], block->stamp, closed_length};
        ARRAY_PUSH(&block_opening(cluster, block)->finished, finished);
    }
}

static int refuse(const struct gathering *gathering, uint32_t found, uint32_t needed,
                  struct error *err)
{
    if (gathering->holders.count == 0) {
        return error_set(err, ERR_IO,
                         "no copy of block %" PRIu64 " can be reached; see `torpor status`",
                         gathering->block->id);
    }
    return error_set(err, ERR_IO,
                     "block %" PRIu64 " needs %u DataNodes with room, and has %u; start more, "
                     "delete files or add disks",
                     gathering->block->id, needed, found);
}

int reopen_block(struct cluster *cluster, struct block *block, const struct reopen_order *order,
                 struct error *err)
{
    if (!cluster_is_sure(cluster))
        return error_set(err, ERR_AGAIN, "the NameNode is waiting for its DataNodes");
    struct copies ordered = reads_order(cluster, block);
    struct gathering gathering = {
        .cluster = cluster,
        .block = block,
        .order = order,
        .holders = copies_where(&cluster->topology, &ordered, disk_is_reachable),
    };
    struct copies kept = keepers(&gathering, disk_is_serving);
    (void)claim(cluster, &kept);
    /* Its result would be a copy of the old length that nothing knows to be stale. */
    if (mover_is_copying(cluster, block->id))
        return error_set(err, ERR_AGAIN, "the block is being copied");

    uint32_t needed = writes_minimum(cluster, block->edge->demand.replication);
    struct copies wanted = fill_up(&gathering, kept);
    if (!needs_no_wake(&gathering, &wanted) && claim(cluster, &gathering.holders)) {
        struct copies coming = keepers(&gathering, is_coming_up);
        if (!order->is_impatient || coming.count < needed)
            return error_set(err, ERR_AGAIN, "the block's DataNodes are waking");
        open_on(cluster, block, order, &coming);
        return 0;
    }

    if (gathering.holders.count > 0 && wanted.count > kept.count) {
        if (!claim(cluster, &wanted))
            mover_copy_now(cluster, block, wanted.disks[kept.count]);
        if (!order->is_impatient || kept.count < needed || mover_is_copying(cluster, block->id))
            return error_set(err, ERR_AGAIN, "the block is being copied to a full pipeline");
    }
    if (kept.count < needed)
        return refuse(&gathering, kept.count, needed, err);
    open_on(cluster, block, order, &kept);
    return 0;
}

bool reopen_awaits_wake(const struct cluster *cluster, const struct block *block)
{
    struct copies pipeline = edge_copies(block->edge);
    return copies_where(&cluster->topology, &pipeline, is_coming_up).count >
           copies_where(&cluster->topology, &pipeline, disk_is_serving).count;
}
