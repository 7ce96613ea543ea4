#include "namenode/blocks/disks.h"

#include "namenode/blocks/hypergraph.h"

uint32_t disks_find(const struct cluster *cluster, uint64_t volume_id)
{
    for (uint32_t disk = 0; disk < cluster_disk_count(cluster); disk++) {
        if (cluster_volume(cluster, disk)->volume_id == volume_id)
            return disk;
    }
    return NO_DISK;
}

uint32_t disks_find_on_node(const struct cluster *cluster, uint32_t node, uint64_t volume_id)
{
    uint32_t disk = cluster_node(cluster, node)->first_disk;
    while (disk != NO_DISK && cluster_volume(cluster, disk)->volume_id != volume_id)
        disk = cluster_disk(cluster, disk)->next_on_node;
    return disk;
}

Stored__Disk disks_row(const struct cluster *cluster, uint32_t id)
{
    Stored__Disk row = STORED__DISK__INIT;
    row.id = id;
    row.node = cluster_disk(cluster, id)->node;
    row.usable = cluster_disk(cluster, id)->usable;
    row.free_bytes = cluster_disk(cluster, id)->free_bytes;
    row.volume_id = cluster_volume(cluster, id)->volume_id;
    row.path = cluster_volume(cluster, id)->path;
    row.has_pool = row.has_duty = true;
    row.pool = cluster_disk(cluster, id)->pool;
    row.duty = (Stored__Node__Duty)cluster_disk(cluster, id)->duty;

    const struct scrub_progress *scrub = &cluster_volume(cluster, id)->scrub;
    row.has_verified_ms = row.has_scrub_started_ms = row.has_scrub_cursor = true;
    row.verified_ms = scrub->verified_ms;
    row.scrub_started_ms = scrub->started_ms;
    row.scrub_cursor = scrub->cursor;

    row.has_awaited_since_ms = cluster_disk(cluster, id)->awaited;
    row.has_probation_since_ms = cluster_disk(cluster, id)->on_probation;
    row.awaited_since_ms = row.probation_since_ms = cluster_volume(cluster, id)->changed_ms;
    return row;
}

static void add_disk(struct cluster *cluster, uint64_t volume_id)
{
    struct volume *volume = must_calloc(1, sizeof *volume);
    volume->volume_id = volume_id;
    list_init(&volume->doomed_waiting);
    list_init(&volume->doomed_ready);
    list_init(&volume->doomed_sent);
    ARRAY_PUSH(&cluster->volumes, volume);
    ARRAY_PUSH(&cluster->topology.disks, (struct disk){.node = NO_NODE});
}

/* The link in the node's chain that leads to `disk`; for NO_DISK, the chain's end. */
static uint32_t *link_to(const struct cluster *cluster, uint32_t node, uint32_t disk)
{
    uint32_t *link = &cluster_node(cluster, node)->first_disk;
    while (*link != disk)
        link = &cluster_disk(cluster, *link)->next_on_node;
    return link;
}

static uint32_t count_open_blocks(const struct cluster *cluster, uint32_t disk)
{
    uint32_t count = 0;
    ID_MAP_EACH (struct open_block, opening, &cluster->open_blocks)
        count += edge_has_disk(block_find(cluster, opening->id)->edge, disk);
    return count;
}

static void mount(struct cluster *cluster, uint32_t id, uint32_t node)
{
    struct disk *disk = cluster_disk(cluster, id);
    if (disk->node != NO_NODE) {
        uint32_t open_blocks = count_open_blocks(cluster, id);
        cluster_node(cluster, disk->node)->open_blocks -= open_blocks;
        cluster_node(cluster, node)->open_blocks += open_blocks;
        *link_to(cluster, disk->node, id) = disk->next_on_node;
    }
    *link_to(cluster, node, NO_DISK) = id;
    disk->next_on_node = NO_DISK;
    disk->node = node;
}

/* The end of a grace is not stored, as an idle NameNode must not write. */
static void set_grace(struct cluster *cluster, uint32_t id, bool awaited, bool on_probation)
{
    struct disk *disk = cluster_disk(cluster, id);
    uint64_t elapsed_ms = cluster->now_ms - cluster_volume(cluster, id)->changed_ms;
    if (elapsed_ms >= cluster->settings.dead_after_ms)
        awaited = on_probation = false;
    if (disk->awaited == awaited && disk->on_probation == on_probation)
        return;
    disk->awaited = awaited;
    disk->on_probation = on_probation;
    cluster->wants_review = true;
    cluster->wants_plan = true;
}

void disks_apply(struct cluster *cluster, const Stored__Disk *row)
{
    if (row->id == cluster_disk_count(cluster))
        add_disk(cluster, row->volume_id);
    struct disk *disk = cluster_disk(cluster, row->id);
    if (disk->node != row->node || disk->usable != row->usable || disk->pool != row->pool ||
        disk->duty != (enum duty)row->duty) {
        cluster->wants_review = true;
        cluster->wants_plan = true;
    }
    if (disk->node != row->node)
        mount(cluster, row->id, row->node);
    disk->usable = row->usable;
    disk->pool = row->pool < POOL_COUNT ? (uint8_t)row->pool : POOL_BUSY;
    disk->duty = (enum duty)row->duty;
    disk->free_bytes = row->free_bytes;

    struct volume *volume = cluster_volume(cluster, row->id);
    char *path = must_strdup(row->path);
    free(volume->path);
    volume->path = path;
    volume->scrub.verified_ms = row->verified_ms;
    volume->scrub.started_ms = row->scrub_started_ms;
    volume->scrub.cursor = row->scrub_cursor;
    volume->scrub.unsaved = false;

    uint64_t since_ms = row->has_awaited_since_ms ? row->awaited_since_ms : row->probation_since_ms;
    volume->changed_ms = MIN(since_ms, cluster->now_ms);
    set_grace(cluster, row->id, row->has_awaited_since_ms, row->has_probation_since_ms);
}

static void begin_grace(struct cluster *cluster, uint32_t id, bool awaited, bool on_probation)
{
    cluster->wants_review = true;
    cluster->wants_plan = true;
    Stored__Disk row = disks_row(cluster, id);
    if (!awaited && !on_probation && !row.has_awaited_since_ms && !row.has_probation_since_ms)
        return;
    row.has_awaited_since_ms = awaited;
    row.has_probation_since_ms = on_probation;
    row.awaited_since_ms = row.probation_since_ms = cluster->now_ms;
    journal_put(cluster->journal, &row.base);
}

void disks_note_failed(struct cluster *cluster, uint32_t disk)
{
    /* One that fails again on probation has had its chance. */
    begin_grace(cluster, disk, !cluster_disk(cluster, disk)->on_probation, false);
}

void disks_note_returned(struct cluster *cluster, uint32_t disk)
{
    begin_grace(cluster, disk, false, cluster_disk(cluster, disk)->replica_count > 0);
}

void disks_end_graces(struct cluster *cluster)
{
    for (uint32_t id = 0; id < cluster_disk_count(cluster); id++) {
        const struct disk *disk = cluster_disk(cluster, id);
        set_grace(cluster, id, disk->awaited, disk->on_probation);
    }
}

void disks_free(struct cluster *cluster)
{
    for (uint32_t disk = 0; disk < cluster_disk_count(cluster); disk++) {
        struct volume *volume = cluster_volume(cluster, disk);
        ID_MAP_EACH (void, doomed, &volume->doomed)
            slab_free(doomed);
        id_map_free(&volume->doomed);
        ARRAY_FREE(&volume->listed_blocks);
        free(volume->path);
        cluster__drive__free_unpacked(volume->drive, NULL);
        free(volume);
    }
    ARRAY_FREE(&cluster->volumes);
}
