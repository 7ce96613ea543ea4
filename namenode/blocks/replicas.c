#include "namenode/blocks/replicas.h"

#include <inttypes.h>

#include "common/clock.h"
#include "common/log.h"
#include "namenode/blocks/deletes.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/reads.h"

/* A replica in quarantine is checked again after this long, then twice as long, and so on. */
#define FIRST_RECHECK_MS (2 * SECOND_MS)

enum {
    RECHECK_DOUBLINGS_MAX = 15
};

static Cluster__Replica replica_of(const struct block *block)
{
    return cluster_replica(block->id, block->stamp, block->length);
}

static bool is_copy_of(const Cluster__Replica *replica, const struct block *block)
{
    return block != NULL && !block->edge->open &&
           replica->state == CLUSTER__REPLICA__STATE__FINISHED && replica->stamp == block->stamp &&
           replica->length == block->length;
}

static void forget_copy(struct cluster *cluster, const struct block *block, uint32_t disk)
{
    struct block_row row = block_to_row(cluster, block);
    copies_remove(&row.copies, disk);
    block_save(cluster, &row);
}

static void forget_finished(struct open_block *opening, uint32_t disk)
{
    ARRAY_EACH (finished, &opening->finished) {
        if (finished->disk == disk) {
            *finished = opening->finished.items[--opening->finished.count];
            return;
        }
    }
}

/* Whether it is the block's final content is known only when the block closes. */
static void see_of_open(struct cluster *cluster, struct open_block *opening, uint32_t disk,
                        const Cluster__Replica *replica)
{
    cluster->has_recovery_news |= opening->recovery != NULL;
    forget_finished(opening, disk);
    if (replica->state == CLUSTER__REPLICA__STATE__FINISHED)
        ARRAY_PUSH(&opening->finished,
                   (struct finished_replica){disk, replica->stamp, replica->length});
}

static void record_copy(struct cluster *cluster, const struct block *block, uint32_t disk)
{
    deletes_forget(cluster, disk, block->id);
    if (edge_has_disk(block->edge, disk))
        return;
    struct block_row row = block_to_row(cluster, block);
    if (row.copies.count == COPIES_MAX)
        row.copies = copies_where(&cluster->topology, &row.copies, disk_is_live);
    copies_add(&row.copies, disk);
    block_save(cluster, &row);
}

/* Whether a run whose history was thrown away has recovered the block again, or appended to it. */
static bool is_successor_of(const Cluster__Replica *replica, const struct block *block)
{
    if (replica->state != CLUSTER__REPLICA__STATE__FINISHED || replica->stamp < block->stamp)
        return false;
    if (replica->length == block->length)
        return replica->stamp > block->stamp;
    return replica->length > block->length && block->is_last;
}

/* Every copy may be like the successor by now, so the block takes after it. */
static void follow(struct cluster *cluster, const struct block *block,
                   const Cluster__Replica *successor)
{
    Cluster__Replica stale = replica_of(block);
    struct block_row row = block_to_row(cluster, block);
    for (uint32_t i = 0; i < row.copies.count; i++)
        deletes_doom(cluster, row.copies.disks[i], &stale, 0);
    row.copies.count = 0;
    row.stored.stamp = successor->stamp;
    row.stored.length = successor->length;
    block_save(cluster, &row);
}

static void see_of_closed(struct cluster *cluster, const struct block *block, uint32_t disk,
                          const Cluster__Replica *replica)
{
    if (is_successor_of(replica, block))
        follow(cluster, block, replica);
    if (is_copy_of(replica, block)) {
        record_copy(cluster, block, disk);
        return;
    }
    if (edge_has_disk(block->edge, disk))
        forget_copy(cluster, block, disk);
    /* A newer stamp means that the NameNode is the one out of date. */
    if (replica->stamp > block->stamp)
        deletes_trash(cluster, disk, replica);
    else
        deletes_doom(cluster, disk, replica, 0);
}

static void see_of_unknown(struct cluster *cluster, uint32_t disk, const Cluster__Replica *replica)
{
    /* There is no doubt of a block that this very run made or copied, and has since erased. */
    uint64_t id = replica->block_id;
    if ((id >= cluster->first_serial && id < cluster->journal->next_serial) ||
        id_map_get(&cluster->copy_jobs, id) != NULL)
        deletes_doom(cluster, disk, replica, 0);
    else
        deletes_trash(cluster, disk, replica);
}

/* Whether a delete that is on record already says all there is to say of the replica. */
static bool is_dealt_with(const struct doomed *doomed, const struct block *block,
                          const Cluster__Replica *replica, bool is_fresh)
{
    if (doomed == NULL || replica->stamp > doomed->stamp)
        return false;
    if (block == NULL || doomed->tried)
        return true;
    /* A trimmed copy is news if it has spoiled or was made again, and any other if it is good. */
    if (deletes_is_intact(doomed, block))
        return is_copy_of(replica, block) && !is_fresh;
    /* One that was taken for unfinished may be whole but damaged, and so worth salvaging. */
    bool has_remains = replica->state == CLUSTER__REPLICA__STATE__QUARANTINED &&
                       !block->edge->open && replica->stamp == block->stamp &&
                       doomed->kind == STORED__DOOMED__KIND__UNFINISHED;
    return !is_copy_of(replica, block) && !has_remains;
}

/* `is_fresh` is for a replica that was made or verified just now. */
static void see(struct cluster *cluster, uint32_t disk, const Cluster__Replica *replica,
                bool is_fresh)
{
    if (cluster_disk(cluster, disk)->duty == DUTY_REMOVED)
        return; /* The replica was on its way there when the disk was removed. */
    struct block *block = block_find(cluster, replica->block_id);
    if (is_dealt_with(deletes_find(cluster, disk, replica->block_id), block, replica, is_fresh))
        return;
    if (block == NULL)
        see_of_unknown(cluster, disk, replica);
    else if (block->edge->open)
        see_of_open(cluster, block_opening(cluster, block), disk, replica);
    else
        see_of_closed(cluster, block, disk, replica);
}

void replicas_listed(struct cluster *cluster, uint32_t disk, const Cluster__Replica *replica)
{
    see(cluster, disk, replica, false);
}

void replicas_stored(struct cluster *cluster, uint32_t id, const Cluster__Replica *replica)
{
    struct disk *disk = cluster_disk(cluster, id);
    disk->free_bytes -= MIN(disk->free_bytes, replica->length); /* Until the next heartbeat. */
    see(cluster, id, replica, true);
}

/* Damage */

void replicas_lost(struct cluster *cluster, uint32_t disk, const Cluster__Replica *replica,
                   const char *reason)
{
    const struct block *block = block_find(cluster, replica->block_id);
    if (block == NULL)
        return;
    if (edge_has_disk(block->edge, disk)) {
        cluster->corrupt_count++;
        log_warning("%s has lost its copy of block %" PRIu64 " on %s: %s",
                    datanode_of_disk(cluster, disk)->name, block->id,
                    cluster_volume(cluster, disk)->path, reason);
    }
    Cluster__Replica damaged = *replica;
    damaged.state = CLUSTER__REPLICA__STATE__QUARANTINED;
    see(cluster, disk, &damaged, false);
}

static void ask_to_verify(struct cluster *cluster, const struct block *block, uint32_t disk)
{
    Cluster__Replica replica = replica_of(block);
    Cluster__Verify verify = CLUSTER__VERIFY__INIT;
    verify.volume_id = cluster_volume(cluster, disk)->volume_id;
    verify.replica = &replica;
    cluster_send(cluster, cluster_disk(cluster, disk)->node, CLUSTER__COMMAND__KIND_VERIFY,
                 &verify.base);
}

void replicas_suspect(struct cluster *cluster, uint32_t node, uint64_t block_id)
{
    const struct block *block = block_find(cluster, block_id);
    if (block == NULL || block->edge->open)
        return;
    EACH_DISK_OF (disk, &cluster->topology, node) {
        if (edge_has_disk(block->edge, disk) && disk_is_serving(&cluster->topology, disk)) {
            nodes_claim(cluster, node, "a replica is suspect");
            ask_to_verify(cluster, block, disk);
        }
    }
}

void replicas_deleted(struct cluster *cluster, uint32_t disk, uint64_t block_id)
{
    const struct doomed *doomed = deletes_find(cluster, disk, block_id);
    const struct block *block = block_find(cluster, block_id);
    if (block != NULL && !block->edge->open && edge_has_disk(block->edge, disk)) {
        /* It answers a Delete from an earlier connection, and may have taken this copy. If it did
         * not, the check puts the copy back on record. */
        forget_copy(cluster, block, disk);
        ask_to_verify(cluster, block, disk);
    } else if (doomed != NULL &&
               (doomed->tried || (block != NULL && deletes_is_intact(doomed, block)))) {
        cluster_disk(cluster, disk)->free_bytes += doomed->length; /* Until the next heartbeat. */
        deletes_forget(cluster, disk, block_id);
    }
}

static void recheck(struct cluster *cluster, const struct block *block, uint32_t disk,
                    struct doomed *doomed)
{
    if (doomed->kind != STORED__DOOMED__KIND__QUARANTINED || doomed->stamp != block->stamp ||
        !disk_is_serving(&cluster->topology, disk) || cluster->now_ms < doomed->recheck_ms)
        return;
    doomed->recheck_ms = cluster->now_ms + (FIRST_RECHECK_MS << doomed->recheck_count);
    doomed->recheck_count = (uint8_t)MIN(doomed->recheck_count + 1, RECHECK_DOUBLINGS_MAX);
    ask_to_verify(cluster, block, disk);
}

void replicas_rescue(struct cluster *cluster, struct block *block)
{
    for (uint32_t disk = 0; cluster->doomed_count > 0 && disk < cluster_disk_count(cluster);
         disk++) {
        struct doomed *doomed = deletes_find(cluster, disk, block->id);
        if (deletes_is_intact(doomed, block))
            record_copy(cluster, block, disk);
        else if (doomed != NULL && !doomed->tried)
            recheck(cluster, block, disk, doomed);
    }
}

/* Inventories */

void replicas_forget_finished(struct cluster *cluster, uint32_t disk)
{
    ID_MAP_EACH (struct open_block, opening, &cluster->open_blocks)
        forget_finished(opening, disk);
}

static int compare_ids(const void *a, const void *b)
{
    return COMPARE(*(const uint64_t *)a, *(const uint64_t *)b);
}

static bool was_listed(const struct volume *volume, uint64_t block_id)
{
    return volume->listed_blocks.count > 0 &&
           bsearch(&block_id, volume->listed_blocks.items, volume->listed_blocks.count,
                   sizeof block_id, compare_ids) != NULL;
}

/* A replica that is unfinished may have been begun since the list was made. */
static bool is_gone(const void *volume, const struct doomed *doomed)
{
    return doomed->kind != STORED__DOOMED__KIND__UNFINISHED &&
           !was_listed(volume, doomed->block_id);
}

uint64_t replicas_drop_unlisted(struct cluster *cluster, uint32_t disk)
{
    struct volume *volume = cluster_volume(cluster, disk);
    if (volume->listed_blocks.count > 0)
        qsort(volume->listed_blocks.items, volume->listed_blocks.count, sizeof(uint64_t),
              compare_ids);
    deletes_forget_where(cluster, disk, is_gone, volume);

    uint64_t count = 0;
    block_list recorded = hypergraph_blocks_on(cluster, disk);
    ARRAY_EACH (block, &recorded) {
        if (!was_listed(volume, (*block)->id)) {
            forget_copy(cluster, *block, disk);
            count++;
        }
    }
    ARRAY_FREE(&recorded);
    return count;
}

/* Dropping */

static bool always(const void *context, const struct doomed *doomed)
{
    (void)context;
    (void)doomed;
    return true;
}

void replicas_drop_all(struct cluster *cluster, uint32_t disk)
{
    deletes_forget_where(cluster, disk, always, NULL);
    block_list recorded = hypergraph_blocks_on(cluster, disk);
    ARRAY_EACH (block, &recorded)
        forget_copy(cluster, *block, disk);
    ARRAY_FREE(&recorded);
}

void replicas_trim(struct cluster *cluster, struct block *block, uint32_t disk)
{
    Cluster__Replica replica = replica_of(block);
    forget_copy(cluster, block, disk);
    deletes_doom(cluster, disk, &replica, reads_grace_end_ms(cluster, block));
}

void replicas_doom_unfinished(struct cluster *cluster, uint32_t disk, uint64_t block_id,
                              uint64_t stamp)
{
    Cluster__Replica replica = cluster_replica(block_id, stamp, 0);
    replica.state = CLUSTER__REPLICA__STATE__UNFINISHED;
    deletes_doom(cluster, disk, &replica, 0);
}

void replicas_erase_block(struct cluster *cluster, struct block *block)
{
    struct block_row row = block_to_row(cluster, block);
    const struct open_block *opening = block_opening(cluster, block);
    Cluster__Replica replica = replica_of(block);
    for (uint32_t i = 0; i < row.copies.count; i++) {
        /* A writer may have given its replicas any stamp that has been handed out. */
        if (opening != NULL)
            replicas_doom_unfinished(cluster, row.copies.disks[i], block->id,
                                     cluster->journal->next_serial);
        else
            deletes_doom(cluster, row.copies.disks[i], &replica, 0);
    }
    if (opening != NULL) {
        ARRAY_EACH (finished, &opening->finished) {
            replica = cluster_replica(block->id, finished->stamp, finished->length);
            deletes_doom(cluster, finished->disk, &replica, 0);
        }
    }
    journal_erase(cluster->journal, &row.stored.base);
}
