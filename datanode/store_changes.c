/* The changes to a store, and the views of it that are taken together with them. */
#include <string.h>

#include "datanode/store.h"

void store_note_change(struct volume *volume, enum change_kind kind, const struct replica *replica,
                       const char *reason)
{
    struct store *store = volume->store;
    if (volume->id == 0)
        return;
    struct change change = {kind, volume->id, *replica,
                            reason != NULL ? must_strdup(reason) : NULL};
    ARRAY_PUSH(&store->changes, change);
    if (store->changes.count == 1)
        store->changed(store->owner);
}

void change_list_free(change_list *changes)
{
    ARRAY_EACH (change, changes)
        free(change->reason);
    ARRAY_FREE(changes);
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
        struct volume *volume = &store->volumes[i];
        volume->fault_is_news = false;
        statuses[i] = (struct volume_status){
            .id = volume->id,
            .path = volume->path,
            .capacity_bytes = volume_capacity_bytes(volume),
            .room_bytes = volume_room_bytes(volume),
            .digest = volume->index.digest,
            .unfinished_count = volume->index.unfinished_count,
            .rest = rest_status(volume->rest),
        };
        memcpy(statuses[i].fault, volume->fault, sizeof volume->fault);
    }
    return take_changes_and_unlock(store);
}

change_list store_take_inventory(struct store *store, uint64_t volume_id, replica_list *replicas,
                                 bool *usable)
{
    lock_acquire(&store->lock);
    const struct volume *volume = store_find_volume(store, volume_id);
    *usable = volume != NULL;
    if (volume != NULL) {
        ID_MAP_EACH (struct replica, replica, &volume->index.by_block)
            ARRAY_PUSH(replicas, *replica);
    }
    return take_changes_and_unlock(store);
}

struct store_troubles store_troubles(struct store *store)
{
    struct store_troubles troubles = {0};
    lock_acquire(&store->lock);
    for (size_t i = 0; i < store->volume_count; i++) {
        troubles.unreported = troubles.unreported || store->volumes[i].fault_is_news;
        if (store->volumes[i].id == 0)
            troubles.faulty = true;
        else if (volume_is_nearly_full(&store->volumes[i]))
            troubles.nearly_full = true;
    }
    lock_release(&store->lock);
    return troubles;
}
