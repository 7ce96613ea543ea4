#include "namenode/blocks/replicas.h"

#include "namenode/blocks/deletes.h"
#include "namenode/blocks/reads.h"

static void doom(struct cluster *cluster, uint32_t disk, const Cluster__Replica *replica)
{
    deletes_doom(cluster, disk, replica->block_id, replica->stamp, replica->length, 0);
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
static void see_of_open(struct open_block *opening, uint32_t disk, const Cluster__Replica *replica)
{
    forget_finished(opening, disk);
    if (replica->state == CLUSTER__REPLICA__STATE__FINISHED)
        ARRAY_PUSH(&opening->finished,
                   (struct finished_replica){disk, replica->stamp, replica->length});
}

static void record_copy(struct cluster *cluster, const struct block *block, uint32_t disk)
{
    struct block_row row = block_to_row(cluster, block);
    if (row.copies.count == COPIES_MAX)
        row.copies = copies_where(&cluster->topology, &row.copies, disk_is_live);
    copies_add(&row.copies, disk);
    block_save(cluster, &row);
}

static void see_of_closed(struct cluster *cluster, const struct block *block, uint32_t disk,
                          const Cluster__Replica *replica)
{
    bool recorded = edge_has_disk(block->edge, disk);
    if (replica->state == CLUSTER__REPLICA__STATE__FINISHED && replica->stamp == block->stamp &&
        replica->length == block->length) {
        if (!recorded)
            record_copy(cluster, block, disk);
        return;
    }

    if (recorded)
        forget_copy(cluster, block, disk);
    /* A newer stamp means that the NameNode is the one out of date. And even a stale replica is
     * better than none. */
    if (replica->stamp <= block->stamp && block->edge->verdict != VERDICT_MISSING)
        doom(cluster, disk, replica);
}

void replicas_listed(struct cluster *cluster, uint32_t disk, const Cluster__Replica *replica)
{
    if (deletes_covers(cluster, disk, replica->block_id, replica->stamp))
        return;
    struct block *block = block_find(cluster, replica->block_id);
    if (block != NULL && block->edge->open) {
        see_of_open(block_opening(cluster, block), disk, replica);
    } else if (block != NULL) {
        see_of_closed(cluster, block, disk, replica);
    } else if (replica->block_id >= cluster->first_serial &&
               replica->block_id < cluster->journal->next_serial) {
        /* This very NameNode made the block and has since erased it, so there is no doubt. */
        doom(cluster, disk, replica);
    }
}

void replicas_stored(struct cluster *cluster, uint32_t id, const Cluster__Replica *replica)
{
    struct disk *disk = cluster_disk(cluster, id);
    disk->free_bytes -= MIN(disk->free_bytes, replica->length); /* Until the next heartbeat. */
    if (block_find(cluster, replica->block_id) == NULL &&
        replica->block_id < cluster->first_serial &&
        id_map_get(&cluster->copy_jobs, replica->block_id) != NULL)
        doom(cluster, id, replica);
    else
        replicas_listed(cluster, id, replica);
}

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

uint64_t replicas_drop_unlisted(struct cluster *cluster, uint32_t disk)
{
    struct volume *volume = cluster_volume(cluster, disk);
    if (volume->listed_blocks.count > 0)
        qsort(volume->listed_blocks.items, volume->listed_blocks.count, sizeof(uint64_t),
              compare_ids);

    /* Gathered first, since dropping a copy moves its block to another edge. */
    ARRAY(struct block *) gone = {0};
    for (int verdict = 0; verdict < VERDICT_COUNT; verdict++) {
        LIST_EACH (edge_link, &cluster->groups[verdict].edges) {
            struct edge *edge = CONTAINER_OF(edge_link, struct edge, link);
            if (edge->open || !edge_has_disk(edge, disk))
                continue;
            LIST_EACH (link, &edge->blocks) {
                struct block *block = CONTAINER_OF(link, struct block, link);
                if (!was_listed(volume, block->id))
                    ARRAY_PUSH(&gone, block);
            }
        }
    }

    uint64_t count = gone.count;
    ARRAY_EACH (block, &gone)
        forget_copy(cluster, *block, disk);
    ARRAY_FREE(&gone);
    return count;
}

void replicas_trim(struct cluster *cluster, struct block *block, uint32_t disk)
{
    forget_copy(cluster, block, disk);
    deletes_doom(cluster, disk, block->id, block->stamp, block->length,
                 reads_grace_end_ms(cluster, block));
}

void replicas_erase_block(struct cluster *cluster, struct block *block)
{
    struct block_row row = block_to_row(cluster, block);
    const struct open_block *opening = block_opening(cluster, block);
    if (opening != NULL) {
        ARRAY_EACH (finished, &opening->finished) {
            deletes_doom(cluster, finished->disk, block->id, finished->stamp, finished->length, 0);
            copies_remove(&row.copies, finished->disk);
        }
    }
    for (uint32_t i = 0; i < row.copies.count; i++)
        deletes_doom(cluster, row.copies.disks[i], block->id, block->stamp, block->length, 0);
    journal_erase(cluster->journal, &row.stored.base);
}
