/* Deletes a batch of replicas with one sync. The index changes last, together with the report, and
 * the blocks stay claimed until then, so that nothing can be stored between the two. */
#include <assert.h>

#include "datanode/store.h"

struct deletion {
    struct claim claim;
    uint64_t stamp;
    bool claimed;
    bool failed;
};

static void reclaim(struct volume *volume)
{
    struct error err;
    if (layout_reclaim(&volume->layout, &err) != 0)
        volume_log_error(volume, &err);
}

void volume_remove(struct volume *volume, const struct replica *replica)
{
    struct error err;
    if (layout_remove(&volume->layout, replica, &err) != 0)
        volume_log_error(volume, &err);
    else if (replica_is_packed(replica))
        reclaim(volume);
}

static void remove_files(struct volume *volume, struct deletion *deletion, replica_list *removed)
{
    struct replica replica;
    struct error err;
    deletion->claimed = volume_claim(volume, &deletion->claim, deletion->stamp);
    if (!deletion->claimed || !volume_find(volume, deletion->claim.block_id, &replica))
        return;
    deletion->failed = layout_remove(&volume->layout, &replica, &err) != 0;
    if (deletion->failed)
        volume_log_error(volume, &err);
    else
        ARRAY_PUSH(removed, replica);
}

static void record(struct volume *volume, const struct deletion *deletions, size_t count,
                   const replica_list *removed)
{
    lock_acquire(&volume->store->lock);
    ARRAY_EACH (replica, removed) {
        replica_index_remove(&volume->index, replica->block_id);
        volume->used_bytes -= replica_footprint_bytes(replica->length);
    }
    for (size_t i = 0; i < count; i++) {
        struct replica named = {.block_id = deletions[i].claim.block_id};
        if (!deletions[i].failed)
            store_note_change(volume, CHANGE_DELETED, &named, NULL);
    }
    lock_release(&volume->store->lock);
}

void volume_delete(struct volume *volume, const struct doomed_replica *doomed, size_t count)
{
    assert(count <= VOLUME_DELETE_MAX_COUNT);
    struct deletion deletions[VOLUME_DELETE_MAX_COUNT];
    for (size_t i = 0; i < count; i++)
        deletions[i] =
            (struct deletion){{.block_id = doomed[i].block_id}, .stamp = doomed[i].stamp};

    replica_list removed = {0};
    for (size_t i = 0; i < count; i++)
        remove_files(volume, &deletions[i], &removed);

    /* They cannot be read any more, so they are reported gone even if the sync fails. At worst a
     * power cut brings them back, and the NameNode has them deleted again. */
    struct error err;
    if (layout_sync_entries(&volume->layout, removed.items, removed.count, &err) != 0)
        volume_log_error(volume, &err);
    reclaim(volume);
    volume_measure_space(volume);
    record(volume, deletions, count, &removed);

    for (size_t i = 0; i < count; i++) {
        if (deletions[i].claimed)
            volume_release(volume, &deletions[i].claim);
    }
    ARRAY_FREE(&removed);
}
