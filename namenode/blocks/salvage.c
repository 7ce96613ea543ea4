#include "namenode/blocks/salvage.h"

#include "common/clock.h"
#include "namenode/blocks/deletes.h"
#include "namenode/blocks/mover.h"
#include "namenode/blocks/nodes.h"

/* A chunk that is bad everywhere stays so, and each try may cost wakes. So pauses grow fast. */
#define FIRST_PAUSE_MS (5 * SECOND_MS)
#define MAX_PAUSE_MS   DAY_MS

enum {
    PAUSE_GROWTH = 4,
    MAX_REBUILDS_AT_ONCE = 16,
};

/* In `cluster->salvages`, for as long as the block has no live copy. Not stored. */
struct salvage {
    uint64_t block_id;
    uint64_t due_ms;
    uint64_t pause_ms;     /* Between the end of the last try and the next. */
    uint32_t source_count; /* The most that any try has had. */
};

/* Remains */

static bool lacks_live_copy(const struct cluster *cluster, const struct block *block)
{
    for (uint32_t i = 0; i < block->edge->disk_count; i++) {
        if (disk_is_live(&cluster->topology, block->edge->disks[i]))
            return false;
    }
    return !block->edge->open;
}

static bool has_remains(const struct cluster *cluster, uint32_t disk, const struct block *block)
{
    const struct doomed *doomed = deletes_find(cluster, disk, block->id);
    if (doomed == NULL || doomed->tried)
        return false;
    if (doomed->kind == STORED__DOOMED__KIND__QUARANTINED)
        return doomed->stamp == block->stamp && doomed->length == block->length;
    /* It has the block's bytes and more, if a truncate left it out, or if restored metadata never
     * knew of an append that was under way. */
    return block->is_last && doomed->stamp >= block->stamp && doomed->length >= block->length &&
           !deletes_is_intact(doomed, block);
}

static void add_remains(const struct cluster *cluster, const struct block *block,
                        bool (*is_wanted)(const struct topology *topology, uint32_t disk),
                        struct copies *remains)
{
    const struct topology *topology = &cluster->topology;
    for (uint32_t disk = 0; disk < cluster_disk_count(cluster); disk++) {
        if (is_wanted(topology, disk) && has_remains(cluster, disk, block) &&
            !copies_on_node(topology, remains, cluster_disk(cluster, disk)->node))
            copies_add(remains, disk);
    }
}

struct copies salvage_remains(const struct cluster *cluster, const struct block *block)
{
    struct copies remains = {0};
    if (cluster->doomed_count > 0 && lacks_live_copy(cluster, block)) {
        add_remains(cluster, block, disk_is_serving, &remains);
        add_remains(cluster, block, disk_is_live, &remains);
    }
    return remains;
}

static struct copies reachable_remains(const struct cluster *cluster, const struct block *block)
{
    struct copies remains = salvage_remains(cluster, block);
    return copies_where(&cluster->topology, &remains, disk_is_reachable);
}

/* Returns whether they all serve. */
static bool claim_holders(struct cluster *cluster, const struct copies *holders, const char *cause)
{
    for (uint32_t i = 0; i < holders->count; i++)
        nodes_claim(cluster, cluster_disk(cluster, holders->disks[i])->node, cause);
    return copies_where(&cluster->topology, holders, disk_is_serving).count == holders->count;
}

/* Reading */

/* Returns whether the reader need not wait. */
static bool prepare_block(struct cluster *cluster, const struct block *block)
{
    struct copies remains = salvage_remains(cluster, block);
    for (uint32_t i = 0; i < remains.count; i++) {
        if (datanode_of_disk(cluster, remains.disks[i])->expected)
            return false;
    }
    struct copies holders = copies_where(&cluster->topology, &remains, disk_is_reachable);
    for (uint32_t i = 0; i < holders.count; i++)
        nodes_promise(cluster, cluster_disk(cluster, holders.disks[i])->node,
                      cluster->settings.read_grace_ms);
    return claim_holders(cluster, &holders, "a client wants to read a damaged block");
}

int salvage_prepare_read(struct cluster *cluster, struct block *const *blocks, size_t count)
{
    bool ready = true;
    for (size_t i = 0; i < count; i++)
        ready &= prepare_block(cluster, blocks[i]);
    return ready ? 0 : ERR_AGAIN;
}

/* Rebuilding */

void salvage_consider(struct cluster *cluster, const struct block *block)
{
    uint32_t source_count = reachable_remains(cluster, block).count;
    if (source_count == 0)
        return;
    struct salvage *salvage = id_map_get(&cluster->salvages, block->id);
    if (salvage == NULL) {
        salvage = must_calloc(1, sizeof *salvage);
        salvage->block_id = block->id;
        id_map_add(&cluster->salvages, salvage);
    }
    if (source_count > salvage->source_count) {
        salvage->due_ms = 0;
        salvage->pause_ms = 0;
    }
}

static void forget_ended(struct cluster *cluster)
{
    ARRAY(uint64_t) ended = {0};
    ID_MAP_EACH (const struct salvage, salvage, &cluster->salvages) {
        const struct block *block = block_find(cluster, salvage->block_id);
        if (block == NULL || !lacks_live_copy(cluster, block))
            ARRAY_PUSH(&ended, salvage->block_id);
    }
    ARRAY_EACH (block_id, &ended)
        free(id_map_remove(&cluster->salvages, *block_id));
    ARRAY_FREE(&ended);
}

/* Wakes the holders or keeps them up, and once they serve starts a try unless one runs. A try that
 * finds no source, or no room, counts as one that failed. */
static void advance(struct cluster *cluster, struct salvage *salvage)
{
    const struct block *block = block_find(cluster, salvage->block_id);
    struct copies sources = reachable_remains(cluster, block);
    if (!claim_holders(cluster, &sources, "a damaged block is to be rebuilt"))
        return;
    if (!mover_is_copying(cluster, block->id)) {
        if (sources.count > 0)
            mover_salvage(cluster, block, &sources);
        salvage->source_count = MAX(salvage->source_count, sources.count);
        salvage->pause_ms = MAX(salvage->pause_ms * PAUSE_GROWTH, FIRST_PAUSE_MS);
        salvage->pause_ms = MIN(salvage->pause_ms, MAX_PAUSE_MS);
    }
    salvage->due_ms = cluster->now_ms + salvage->pause_ms;
}

void salvage_tick(struct cluster *cluster)
{
    forget_ended(cluster);
    uint32_t busy_count = 0;
    ID_MAP_EACH (struct salvage, salvage, &cluster->salvages) {
        if (mover_is_copying(cluster, salvage->block_id)) {
            advance(cluster, salvage);
            busy_count++;
        }
    }
    ID_MAP_EACH (struct salvage, salvage, &cluster->salvages) {
        if (busy_count < MAX_REBUILDS_AT_ONCE && salvage->due_ms <= cluster->now_ms) {
            advance(cluster, salvage);
            busy_count++;
        }
    }
}
