#include "namenode/blocks/deletes.h"

#include "common/clock.h"
#include "common/replica_digest.h"
#include "namenode/blocks/disks.h"

/* A delete that meets an I/O error is not confirmed, and must not hold up those behind it. */
#define RESEND_AFTER_MS MINUTE_MS

enum {
    BATCH_SIZE = 1024,
    /* How often, in one grace period, a disk's waiting deletes may be looked through. */
    SCANS_PER_GRACE = 16,
};

static struct doomed *find(const struct cluster *cluster, uint32_t disk, uint64_t block_id)
{
    return id_map_get(&cluster->volumes.items[disk]->doomed, block_id);
}

static void set_stage(struct volume *volume, struct doomed *doomed, int stage)
{
    struct list *lists[] = {
        [DOOM_WAITING] = &volume->doomed_waiting,
        [DOOM_READY] = &volume->doomed_ready,
        [DOOM_SENT] = &volume->doomed_sent,
    };
    doomed->stage = stage;
    list_remove(&doomed->link);
    list_append(lists[stage], &doomed->link);
}

void deletes_apply(struct cluster *cluster, const Stored__Doomed *row, bool erase)
{
    struct volume *volume = cluster_volume(cluster, row->disk);
    struct doomed *doomed = id_map_remove(&volume->doomed, row->block_id);
    if (doomed != NULL) {
        volume->digest -= replica_digest(doomed->block_id, doomed->stamp, doomed->length);
        cluster->doomed_count--;
        list_remove(&doomed->link);
        free(doomed);
    }
    if (erase)
        return;

    doomed = must_calloc(1, sizeof *doomed);
    *doomed = (struct doomed){
        .block_id = row->block_id,
        .stamp = row->stamp,
        .length = row->length,
        .not_before_ms = row->not_before_ms,
    };
    list_init(&doomed->link);
    id_map_add(&volume->doomed, doomed);
    volume->digest += replica_digest(doomed->block_id, doomed->stamp, doomed->length);
    cluster->doomed_count++;
    set_stage(volume, doomed, row->not_before_ms > cluster->now_ms ? DOOM_WAITING : DOOM_READY);
}

void deletes_doom(struct cluster *cluster, uint32_t disk, uint64_t block_id, uint64_t stamp,
                  uint64_t length, uint64_t not_before_ms)
{
    Stored__Doomed row = STORED__DOOMED__INIT;
    row.disk = disk;
    row.block_id = block_id;
    row.stamp = stamp;
    row.length = length;
    row.not_before_ms = not_before_ms;
    journal_put(cluster->journal, &row.base);
    cluster->wants_work = true;
}

static void erase(struct cluster *cluster, uint32_t disk, uint64_t block_id)
{
    Stored__Doomed row = STORED__DOOMED__INIT;
    row.disk = disk;
    row.block_id = block_id;
    journal_erase(cluster->journal, &row.base);
}

bool deletes_covers(const struct cluster *cluster, uint32_t disk, uint64_t block_id, uint64_t stamp)
{
    const struct doomed *doomed = find(cluster, disk, block_id);
    return doomed != NULL && stamp <= doomed->stamp;
}

bool deletes_threaten(const struct cluster *cluster, uint32_t node, uint64_t block_id)
{
    for (uint32_t disk = cluster_node(cluster, node)->first_disk; disk != NO_DISK;
         disk = cluster_disk(cluster, disk)->next_on_node) {
        const struct doomed *doomed = find(cluster, disk, block_id);
        if (doomed != NULL && doomed->stage != DOOM_WAITING && cluster_disk(cluster, disk)->usable)
            return true;
    }
    return false;
}

/* The node's disk on which a delete of the block still waits, or NO_DISK. */
static uint32_t find_waiting(const struct cluster *cluster, uint32_t node, uint64_t block_id)
{
    for (uint32_t disk = cluster_node(cluster, node)->first_disk; disk != NO_DISK;
         disk = cluster_disk(cluster, disk)->next_on_node) {
        const struct doomed *doomed = find(cluster, disk, block_id);
        if (doomed != NULL && doomed->stage == DOOM_WAITING && cluster_disk(cluster, disk)->usable)
            return disk;
    }
    return NO_DISK;
}

uint32_t deletes_reprieve(struct cluster *cluster, uint32_t node, uint64_t block_id)
{
    uint32_t disk = find_waiting(cluster, node, block_id);
    if (disk != NO_DISK)
        erase(cluster, disk, block_id);
    return disk;
}

void deletes_postpone(struct cluster *cluster, uint32_t node, uint64_t block_id,
                      uint64_t not_before_ms)
{
    uint32_t disk = find_waiting(cluster, node, block_id);
    const struct doomed *doomed = disk != NO_DISK ? find(cluster, disk, block_id) : NULL;
    if (doomed != NULL && doomed->not_before_ms < not_before_ms)
        deletes_doom(cluster, disk, block_id, doomed->stamp, doomed->length, not_before_ms);
}

static void ripen(struct cluster *cluster, struct volume *volume)
{
    if (cluster->now_ms < volume->next_doom_ms)
        return;
    volume->next_doom_ms = cluster->now_ms + cluster->settings.read_grace_ms / SCANS_PER_GRACE;
    LIST_EACH (link, &volume->doomed_waiting) {
        struct doomed *doomed = CONTAINER_OF(link, struct doomed, link);
        if (doomed->not_before_ms <= cluster->now_ms)
            set_stage(volume, doomed, DOOM_READY);
    }
}

static void send_batch(struct cluster *cluster, uint32_t disk)
{
    struct volume *volume = cluster_volume(cluster, disk);
    Cluster__Replica replicas[BATCH_SIZE];
    Cluster__Replica *pointers[BATCH_SIZE];
    Cluster__Delete batch = CLUSTER__DELETE__INIT;
    batch.volume_id = volume->volume_id;
    batch.replicas = pointers;
    volume->sent_ms = cluster->now_ms;
    while (batch.n_replicas < BATCH_SIZE && !list_is_empty(&volume->doomed_ready)) {
        struct doomed *doomed = CONTAINER_OF(volume->doomed_ready.next, struct doomed, link);
        set_stage(volume, doomed, DOOM_SENT);
        Cluster__Replica *replica = &replicas[batch.n_replicas];
        cluster__replica__init(replica);
        replica->block_id = doomed->block_id;
        replica->stamp = doomed->stamp;
        replica->length = doomed->length;
        pointers[batch.n_replicas++] = replica;
    }

    Cluster__Command command = CLUSTER__COMMAND__INIT;
    command.kind_case = CLUSTER__COMMAND__KIND_DELETE;
    command.delete_ = &batch;
    cluster_send(cluster, cluster_disk(cluster, disk)->node, &command);
}

void deletes_send(struct cluster *cluster)
{
    for (uint32_t disk = 0; cluster->doomed_count > 0 && disk < cluster_disk_count(cluster);
         disk++) {
        struct volume *volume = cluster_volume(cluster, disk);
        if (cluster->now_ms - volume->sent_ms >= RESEND_AFTER_MS)
            deletes_resend(cluster, disk);
        if (!disk_is_serving(&cluster->topology, disk) || !list_is_empty(&volume->doomed_sent))
            continue;
        ripen(cluster, volume);
        if (!list_is_empty(&volume->doomed_ready))
            send_batch(cluster, disk);
    }
}

void deletes_resend(struct cluster *cluster, uint32_t disk)
{
    struct volume *volume = cluster_volume(cluster, disk);
    LIST_EACH (link, &volume->doomed_sent)
        set_stage(volume, CONTAINER_OF(link, struct doomed, link), DOOM_READY);
}

void deletes_confirm(struct cluster *cluster, uint32_t node, const Cluster__Deleted *deleted)
{
    uint32_t disk = disks_find_on_node(cluster, node, deleted->volume_id);
    for (size_t i = 0; disk != NO_DISK && i < deleted->n_block_ids; i++) {
        /* One that is not marked sent has been doomed or queued again since. */
        const struct doomed *doomed = find(cluster, disk, deleted->block_ids[i]);
        if (doomed != NULL && doomed->stage == DOOM_SENT)
            erase(cluster, disk, doomed->block_id);
    }
}
