#include "datanode/store.h"

#include <inttypes.h>
#include <string.h>

enum {
    /* A write is better refused at its start, where the client can be told why and go elsewhere. */
    NEW_REPLICA_MIN_ROOM_BYTES = 128 * 1024,
    /* A replica's name can change twice under a reader: when it is finished, and if replaced. */
    OPEN_ATTEMPTS = 3,
};

void store_init(struct store *store, const struct config *config, const char *cluster_id,
                void (*changed)(void *owner), void *owner)
{
    *store = (struct store){
        .config = config,
        .cluster_id = cluster_id,
        .volumes = must_calloc(config->volumes.count, sizeof *store->volumes),
        .volume_count = config->volumes.count,
        .changed = changed,
        .owner = owner,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .claim_released = PTHREAD_COND_INITIALIZER,
    };
    for (size_t i = 0; i < store->volume_count; i++) {
        store->volumes[i].store = store;
        store->volumes[i].path = config->volumes.items[i];
        store->volumes[i].layout.root_fd = -1;
    }
}

static struct volume *find_volume(struct store *store, uint64_t volume_id)
{
    for (size_t i = 0; volume_id != 0 && i < store->volume_count; i++) {
        if (store->volumes[i].id == volume_id)
            return &store->volumes[i];
    }
    return NULL;
}

struct volume *store_volume(struct store *store, uint64_t volume_id)
{
    lock_acquire(&store->lock);
    struct volume *volume = find_volume(store, volume_id);
    lock_release(&store->lock);
    return volume;
}

/* Reading */

/* A block that moves between two of this node's volumes is on both for a while. */
static struct volume *find_best(struct store *store, uint64_t block_id, struct replica *best)
{
    struct volume *holder = NULL;
    lock_acquire(&store->lock);
    for (size_t i = 0; i < store->volume_count; i++) {
        const struct replica *replica = replica_index_get(&store->volumes[i].index, block_id);
        if (replica != NULL && (holder == NULL || replica_outranks(replica, best))) {
            *best = *replica;
            holder = &store->volumes[i];
        }
    }
    lock_release(&store->lock);
    return holder;
}

int store_open_replica(struct store *store, uint64_t block_id, uint64_t stamp,
                       struct replica *replica, struct replica_files *files, struct error *err)
{
    for (int attempt = 1;; attempt++) {
        struct volume *volume = find_best(store, block_id, replica);
        if (volume == NULL)
            return error_set(err, ERR_NOT_FOUND, "there is no replica here");
        if (replica->stamp < stamp) {
            return error_set(err, ERR_NOT_FOUND,
                             "the replica here is stale: its stamp is %" PRIu64 ", not %" PRIu64,
                             replica->stamp, stamp);
        }
        int rv = layout_open(&volume->layout, replica, files, err);
        if (rv == 0)
            return 0;
        if (rv != ERR_NOT_FOUND || attempt == OPEN_ATTEMPTS)
            return error_wrap(err, "%s", volume->path);
    }
}

/* Writing */

static bool contains(struct volume_ids ids, uint64_t id)
{
    for (size_t i = 0; i < ids.count; i++) {
        if (ids.items[i] == id)
            return true;
    }
    return false;
}

static struct volume *choose_volume(struct store *store, struct volume_ids preferred)
{
    struct volume *roomiest = NULL;
    for (size_t i = 0; i < store->volume_count; i++) {
        struct volume *volume = &store->volumes[i];
        if (volume->id == 0 || volume_room_bytes(volume) < NEW_REPLICA_MIN_ROOM_BYTES)
            continue;
        if (contains(preferred, volume->id))
            return volume;
        if (roomiest == NULL || volume_room_bytes(volume) > volume_room_bytes(roomiest))
            roomiest = volume;
    }
    return roomiest;
}

static int claim_new_locked(struct store *store, struct claim *claim, struct volume_ids preferred,
                            struct volume **chosen, struct error *err)
{
    bool any_usable = false;
    for (size_t i = 0; i < store->volume_count; i++) {
        const struct volume *volume = &store->volumes[i];
        any_usable = any_usable || volume->id != 0;
        if (replica_index_get(&volume->index, claim->block_id) != NULL ||
            id_map_get(&volume->claims, claim->block_id) != NULL)
            return error_set(err, ERR_EXISTS, "there is a replica here already");
    }
    if (!any_usable)
        return error_set(err, ERR_IO, "%s", store->volumes[0].fault);
    *chosen = choose_volume(store, preferred);
    if (*chosen == NULL)
        return error_set(err, ERR_NO_SPACE, "every volume is full; delete files or add a volume");
    id_map_add(&(*chosen)->claims, claim);
    return 0;
}

static int try_claim_new(struct store *store, struct claim *claim, struct volume_ids preferred,
                         struct volume **volume, struct error *err)
{
    lock_acquire(&store->lock);
    int rv = claim_new_locked(store, claim, preferred, volume, err);
    lock_release(&store->lock);
    return rv;
}

int store_claim_new(struct store *store, struct claim *claim, struct volume_ids preferred,
                    struct volume **volume, struct error *err)
{
    int rv = try_claim_new(store, claim, preferred, volume, err);
    if (rv != ERR_NO_SPACE)
        return rv;
    /* Another program may have freed some. */
    for (size_t i = 0; i < store->volume_count; i++) {
        if (store->volumes[i].layout.root_fd >= 0)
            volume_measure_space(&store->volumes[i]);
    }
    return try_claim_new(store, claim, preferred, volume, err);
}

/* Changes */

void store_note_change(struct store *store, struct change change)
{
    ARRAY_PUSH(&store->changes, change);
    if (store->changes.count == 1)
        store->changed(store->owner);
}

static change_list take_changes_and_unlock(struct store *store)
{
    change_list changes = store->changes;
    store->changes = (change_list){0};
    lock_release(&store->lock);
    return changes;
}

change_list store_take_changes(struct store *store)
{
    lock_acquire(&store->lock);
    return take_changes_and_unlock(store);
}

change_list store_take_status(struct store *store, struct volume_status *statuses)
{
    lock_acquire(&store->lock);
    for (size_t i = 0; i < store->volume_count; i++) {
        const struct volume *volume = &store->volumes[i];
        statuses[i] = (struct volume_status){
            .id = volume->id,
            .path = volume->path,
            .capacity_bytes = volume_capacity_bytes(volume),
            .room_bytes = volume_room_bytes(volume),
            .digest = volume->index.digest,
            .unfinished_count = volume->index.unfinished_count,
        };
        memcpy(statuses[i].fault, volume->fault, sizeof volume->fault);
    }
    return take_changes_and_unlock(store);
}

change_list store_take_inventory(struct store *store, uint64_t volume_id, replica_list *replicas,
                                 bool *usable)
{
    lock_acquire(&store->lock);
    const struct volume *volume = find_volume(store, volume_id);
    *usable = volume != NULL;
    if (volume != NULL) {
        ID_MAP_EACH (struct replica, replica, &volume->index.by_block)
            ARRAY_PUSH(replicas, *replica);
    }
    return take_changes_and_unlock(store);
}
