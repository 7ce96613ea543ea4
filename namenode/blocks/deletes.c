#include "namenode/blocks/deletes.h"

#include "common/clock.h"
#include "common/replica_digest.h"
#include "namenode/blocks/history.h"

/* A delete that meets an I/O error is not confirmed, and must not hold up those behind it. */
#define RESEND_AFTER_MS MINUTE_MS

enum {
    BATCH_SIZE = 1024,
    /* How often, in one grace period, a disk's waiting deletes may be looked through. */
    SCANS_PER_GRACE = 16,
    /* Deletes looked at in one slice: about a millisecond. A command costs as much as several. */
    SLICE_EFFORT = 2048,
    EFFORT_OF_COMMAND = 64,
};

struct doomed *deletes_find(const struct cluster *cluster, uint32_t disk, uint64_t block_id)
{
    bool has_any = disk < cluster->has_doomed.count && cluster->has_doomed.items[disk];
    return has_any ? id_map_get(&cluster_volume(cluster, disk)->doomed, block_id) : NULL;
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

/* Rows */

static void note_whether_any(struct cluster *cluster, uint32_t disk)
{
    while (cluster->has_doomed.count <= disk)
        ARRAY_PUSH(&cluster->has_doomed, false);
    cluster->has_doomed.items[disk] = cluster_volume(cluster, disk)->doomed.count > 0;
}

static bool is_unreleased(const struct doomed *doomed)
{
    return doomed->in_trash && !doomed->released;
}

static void account(struct cluster *cluster, struct volume *volume, const struct doomed *doomed,
                    int sign)
{
    uint64_t factor = (uint64_t)sign; /* Unsigned arithmetic wraps, so this subtracts. */
    if (doomed->kind == STORED__DOOMED__KIND__FINISHED)
        volume->digest += factor * replica_digest(doomed->block_id, doomed->stamp, doomed->length);
    else
        volume->doomed_unfinished_count += factor;
    cluster->doomed_count += factor;
    cluster->trash_count += factor * doomed->in_trash;
    cluster->unreleased_count += factor * is_unreleased(doomed);
}

void deletes_apply(struct cluster *cluster, const Stored__Doomed *row, bool erase)
{
    struct volume *volume = cluster_volume(cluster, row->disk);
    struct doomed *doomed = id_map_remove(&volume->doomed, row->block_id);
    bool tried = doomed != NULL && doomed->tried && doomed->stamp == row->stamp;
    if (doomed != NULL) {
        account(cluster, volume, doomed, -1);
        list_remove(&doomed->link);
        slab_free(doomed);
        note_whether_any(cluster, row->disk);
    }
    if (erase)
        return;

    doomed = slab_alloc(&cluster->slabs, sizeof *doomed);
    *doomed = (struct doomed){
        .block_id = row->block_id,
        .stamp = row->stamp,
        .length = row->length,
        .not_before_ms = row->not_before_ms,
        .kind = row->kind,
        .in_trash = row->in_trash,
        .released = row->released,
        .tried = tried,
    };
    list_init(&doomed->link);
    id_map_add(&volume->doomed, doomed);
    note_whether_any(cluster, row->disk);
    account(cluster, volume, doomed, +1);
    set_stage(volume, doomed, row->not_before_ms > cluster->now_ms ? DOOM_WAITING : DOOM_READY);
}

static void save(struct cluster *cluster, uint32_t disk, struct doomed doomed)
{
    Stored__Doomed row = STORED__DOOMED__INIT;
    row.disk = disk;
    row.block_id = doomed.block_id;
    row.stamp = doomed.stamp;
    row.length = doomed.length;
    row.not_before_ms = doomed.not_before_ms;
    row.has_kind = doomed.kind != STORED__DOOMED__KIND__FINISHED;
    row.kind = doomed.kind;
    row.has_in_trash = row.in_trash = doomed.in_trash;
    row.has_released = row.released = doomed.released;
    journal_put(cluster->journal, &row.base);
    cluster->wants_work = true;
}

static struct doomed describe(const Cluster__Replica *replica, uint64_t not_before_ms)
{
    struct doomed doomed = {
        .block_id = replica->block_id,
        .stamp = replica->stamp,
        .length = replica->length,
        .not_before_ms = not_before_ms,
        .kind = STORED__DOOMED__KIND__UNFINISHED,
    };
    if (replica->state == CLUSTER__REPLICA__STATE__FINISHED)
        doomed.kind = STORED__DOOMED__KIND__FINISHED;
    if (replica->state == CLUSTER__REPLICA__STATE__QUARANTINED)
        doomed.kind = STORED__DOOMED__KIND__QUARANTINED;
    return doomed;
}

void deletes_doom(struct cluster *cluster, uint32_t disk, const Cluster__Replica *replica,
                  uint64_t not_before_ms)
{
    save(cluster, disk, describe(replica, not_before_ms));
}

void deletes_trash(struct cluster *cluster, uint32_t disk, const Cluster__Replica *replica)
{
    struct doomed doomed = describe(replica, cluster->now_ms + cluster->settings.trash_ms);
    doomed.in_trash = true;
    save(cluster, disk, doomed);
}

/* Calling off and putting off */

bool deletes_is_intact(const struct doomed *doomed, const struct block *block)
{
    return doomed != NULL && !doomed->tried && doomed->kind == STORED__DOOMED__KIND__FINISHED &&
           doomed->stamp == block->stamp && doomed->length == block->length;
}

void deletes_forget(struct cluster *cluster, uint32_t disk, uint64_t block_id)
{
    Stored__Doomed row = STORED__DOOMED__INIT;
    row.disk = disk;
    row.block_id = block_id;
    if (deletes_find(cluster, disk, block_id) != NULL)
        journal_erase(cluster->journal, &row.base);
}

typedef ARRAY(uint64_t) id_list;

/* For a caller that goes on to change them, which it cannot do while it walks the map. */
static id_list gather(const struct cluster *cluster, uint32_t disk,
                      bool (*test)(const void *context, const struct doomed *doomed),
                      const void *context)
{
    id_list ids = {0};
    ID_MAP_EACH (const struct doomed, doomed, &cluster_volume(cluster, disk)->doomed) {
        if (test(context, doomed))
            ARRAY_PUSH(&ids, doomed->block_id);
    }
    return ids;
}

void deletes_forget_where(struct cluster *cluster, uint32_t disk,
                          bool (*test)(const void *context, const struct doomed *doomed),
                          const void *context)
{
    id_list ids = gather(cluster, disk, test, context);
    ARRAY_EACH (id, &ids)
        deletes_forget(cluster, disk, *id);
    ARRAY_FREE(&ids);
}

static bool block_exists(const void *cluster, const struct doomed *doomed)
{
    return block_find(cluster, doomed->block_id) != NULL;
}

void deletes_call_off_trims(struct cluster *cluster)
{
    for (uint32_t disk = 0; disk < cluster_disk_count(cluster); disk++)
        deletes_forget_where(cluster, disk, block_exists, cluster);
}

static bool is_in_trash(const void *context, const struct doomed *doomed)
{
    (void)context;
    return doomed->in_trash;
}

void deletes_release_trash(struct cluster *cluster, bool at_once)
{
    for (uint32_t disk = 0; disk < cluster_disk_count(cluster); disk++) {
        id_list ids = gather(cluster, disk, is_in_trash, NULL);
        ARRAY_EACH (id, &ids) {
            struct doomed released = *deletes_find(cluster, disk, *id);
            released.released = true;
            if (at_once)
                released.not_before_ms = 0;
            save(cluster, disk, released);
        }
        ARRAY_FREE(&ids);
    }
}

bool deletes_threaten(const struct cluster *cluster, uint32_t node, uint64_t block_id)
{
    EACH_DISK_OF (disk, &cluster->topology, node) {
        const struct doomed *doomed = deletes_find(cluster, disk, block_id);
        if (doomed != NULL && doomed->tried && cluster_disk(cluster, disk)->usable)
            return true;
    }
    return false;
}

void deletes_postpone(struct cluster *cluster, uint32_t node, uint64_t block_id,
                      uint64_t not_before_ms)
{
    EACH_DISK_OF (disk, &cluster->topology, node) {
        const struct doomed *doomed = deletes_find(cluster, disk, block_id);
        if (doomed == NULL || doomed->tried || doomed->not_before_ms >= not_before_ms)
            continue;
        struct doomed postponed = *doomed;
        postponed.not_before_ms = not_before_ms;
        save(cluster, disk, postponed);
    }
}

/* Sending */

/* Since it was trimmed, the copy that then gave the block its second rack may have gone. */
static bool is_only_second_rack(const struct topology *topology, uint32_t disk, struct copies kept)
{
    if (copies_span_racks(topology, &kept) || disk_is_retiring(topology, disk))
        return false;
    copies_add(&kept, disk);
    return copies_span_racks(topology, &kept);
}

static bool may_delete(const struct cluster *cluster, uint32_t disk, const struct doomed *doomed)
{
    if (doomed->not_before_ms > cluster->now_ms ||
        (is_unreleased(doomed) && deletes_are_braked(cluster)))
        return false;
    const struct block *block = block_find(cluster, doomed->block_id);
    if (block == NULL)
        return true;

    const struct topology *topology = &cluster->topology;
    uint32_t replication = block->edge->demand.replication;
    struct copies copies = edge_copies(block->edge);
    struct copies kept = copies_where(topology, &copies, disk_is_confirmed);
    bool being_copied = id_map_get(&cluster->copy_jobs, block->id) != NULL;
    if (block->edge->open || being_copied || copies_node_count(topology, &kept) < replication)
        return false;
    return replication == 1 || !deletes_is_intact(doomed, block) ||
           !is_only_second_rack(topology, disk, kept);
}

/* This and the next return their effort. */
static size_t ripen(struct cluster *cluster, uint32_t disk)
{
    struct volume *volume = cluster_volume(cluster, disk);
    if (cluster->now_ms < volume->next_doom_ms)
        return 0;
    volume->next_doom_ms = cluster->now_ms + cluster->settings.read_grace_ms / SCANS_PER_GRACE;
    size_t effort = 0;
    LIST_EACH (link, &volume->doomed_waiting) {
        struct doomed *doomed = CONTAINER_OF(link, struct doomed, link);
        if (may_delete(cluster, disk, doomed))
            set_stage(volume, doomed, DOOM_READY);
        effort++;
    }
    return effort;
}

static size_t send_batch(struct cluster *cluster, uint32_t disk)
{
    struct volume *volume = cluster_volume(cluster, disk);
    Cluster__Replica replicas[BATCH_SIZE];
    Cluster__Replica *pointers[BATCH_SIZE];
    Cluster__Delete batch = CLUSTER__DELETE__INIT;
    batch.volume_id = volume->volume_id;
    batch.replicas = pointers;
    size_t effort = 0;
    for (; batch.n_replicas < BATCH_SIZE && !list_is_empty(&volume->doomed_ready); effort++) {
        struct doomed *doomed = CONTAINER_OF(volume->doomed_ready.next, struct doomed, link);
        if (!doomed->tried && !may_delete(cluster, disk, doomed)) {
            set_stage(volume, doomed, DOOM_WAITING);
            continue;
        }
        set_stage(volume, doomed, DOOM_SENT);
        doomed->tried = true;
        size_t at = batch.n_replicas++;
        replicas[at] = cluster_replica(doomed->block_id, doomed->stamp, doomed->length);
        pointers[at] = &replicas[at];
    }
    if (batch.n_replicas == 0)
        return effort;
    volume->sent_ms = cluster->now_ms;
    cluster->delete_round.waiting_batches++;
    cluster->delete_round.transaction = cluster->journal->transaction;
    cluster_send(cluster, cluster_disk(cluster, disk)->node, CLUSTER__COMMAND__KIND_DELETE,
                 &batch.base);
    return effort + EFFORT_OF_COMMAND;
}

static void queue_again(struct volume *volume)
{
    LIST_EACH (link, &volume->doomed_sent)
        set_stage(volume, CONTAINER_OF(link, struct doomed, link), DOOM_READY);
}

/* Returns its effort. */
static size_t serve_disk(struct cluster *cluster, uint32_t disk)
{
    struct volume *volume = cluster_volume(cluster, disk);
    if (cluster->now_ms - volume->sent_ms >= RESEND_AFTER_MS)
        queue_again(volume);
    if (!list_is_empty(&volume->doomed_sent) || !disk_is_serving(&cluster->topology, disk))
        return 0;
    size_t effort = ripen(cluster, disk);
    return list_is_empty(&volume->doomed_ready) ? effort : effort + send_batch(cluster, disk);
}

void deletes_begin_round(struct cluster *cluster)
{
    if (cluster->doomed_count > 0)
        cluster->delete_round.disks_left = (uint32_t)cluster->has_doomed.count;
}

static bool round_can_go_on(const struct cluster *cluster)
{
    const struct delete_round *round = &cluster->delete_round;
    return round->disks_left > 0 && (round->waiting_batches < DELETES_WAITING_BATCHES_MAX ||
                                     round->transaction <= cluster->journal->synced_transaction);
}

bool deletes_send(struct cluster *cluster)
{
    struct delete_round *round = &cluster->delete_round;
    /* A Delete would wait out a failing store, by which time it might no longer be safe. */
    if (!round_can_go_on(cluster) || cluster->journal->store_failing || !cluster_is_sure(cluster) ||
        !history_is_vouched_for(cluster))
        return false;
    if (round->transaction <= cluster->journal->synced_transaction)
        round->waiting_batches = 0;
    for (size_t effort = 0; effort < SLICE_EFFORT && round_can_go_on(cluster);) {
        uint32_t disk = round->next_disk;
        round->next_disk = disk + 1 < cluster->has_doomed.count ? disk + 1 : 0;
        round->disks_left--;
        if (cluster->has_doomed.items[disk])
            effort += serve_disk(cluster, disk);
    }
    return round_can_go_on(cluster);
}

void deletes_forget_sent(struct cluster *cluster, uint32_t disk)
{
    struct volume *volume = cluster_volume(cluster, disk);
    queue_again(volume);
    LIST_EACH (link, &volume->doomed_ready)
        CONTAINER_OF(link, struct doomed, link)->tried = false;
    volume->next_doom_ms = 0;
}

static bool is_cluttered(const struct cluster *cluster, uint32_t node)
{
    bool has_deletes = false;
    EACH_DISK_OF (disk, &cluster->topology, node) {
        const struct volume *volume = cluster_volume(cluster, disk);
        const struct list *due =
            list_is_empty(&volume->doomed_sent) ? &volume->doomed_ready : &volume->doomed_sent;
        has_deletes |= disk_is_in_service(&cluster->topology, disk) && !list_is_empty(due);
    }
    uint64_t block_size = cluster->settings.energy.block_size;
    return has_deletes && !topology_has_room(&cluster->topology, node, block_size);
}

bool deletes_note_clutter(struct cluster *cluster)
{
    bool any = false;
    for (uint32_t id = 0; id < cluster_node_count(cluster); id++) {
        struct node *node = cluster_node(cluster, id);
        bool cluttered = node_is_reachable(node) && is_cluttered(cluster, id);
        cluster->wants_plan |= cluttered && !node->cluttered && node->state == NODE_ASLEEP;
        node->cluttered = cluttered;
        any |= cluttered && !node_is_told_to_sleep(node);
    }
    return any;
}
