#include "datanode/volume.h"

#include <inttypes.h>

#include "datanode/store.h"

void volume_hold(struct volume *volume)
{
    lock_acquire(&volume->store->lock);
    volume->holder_count++;
    lock_release(&volume->store->lock);
    rest_enter(volume->rest);
}

void volume_drop(struct volume *volume)
{
    rest_leave(volume->rest);
    lock_acquire(&volume->store->lock);
    volume->holder_count--;
    lock_release(&volume->store->lock);
}

bool volume_claim(struct volume *volume, struct claim *claim, uint64_t stamp)
{
    struct store *store = volume->store;
    bool claimed = false;
    lock_acquire(&store->lock);
    for (;;) {
        const struct replica *present = replica_index_get(&volume->index, claim->block_id);
        if (present != NULL && present->stamp > stamp)
            break;
        const struct claim *holder = id_map_get(&volume->claims, claim->block_id);
        if (holder == NULL) {
            id_map_add(&volume->claims, claim);
            claimed = true;
            break;
        }
        if (holder->interrupt != NULL)
            interrupt_raise(holder->interrupt);
        lock_wait(&store->lock, &store->claim_changed);
    }
    lock_release(&store->lock);
    return claimed;
}

void volume_release(struct volume *volume, struct claim *claim)
{
    lock_acquire(&volume->store->lock);
    id_map_remove(&volume->claims, claim->block_id);
    must_succeed(pthread_cond_broadcast(&volume->store->claim_changed));
    lock_release(&volume->store->lock);
}

bool volume_find(struct volume *volume, uint64_t block_id, struct replica *replica)
{
    lock_acquire(&volume->store->lock);
    const struct replica *entry = replica_index_get(&volume->index, block_id);
    if (entry != NULL)
        *replica = *entry;
    lock_release(&volume->store->lock);
    return entry != NULL;
}

static bool is_renaming(const struct volume *volume, uint64_t block_id)
{
    const struct claim *holder = id_map_get(&volume->claims, block_id);
    return holder != NULL && holder->renaming;
}

bool volume_still_has(struct volume *volume, const struct replica *replica)
{
    struct store *store = volume->store;
    lock_acquire(&store->lock);
    while (is_renaming(volume, replica->block_id))
        lock_wait(&store->lock, &store->claim_changed);
    const struct replica *entry = replica_index_get(&volume->index, replica->block_id);
    bool same = entry != NULL && entry->serial == replica->serial &&
                entry->stamp == replica->stamp && entry->state == replica->state &&
                (entry->state == REPLICA_UNFINISHED || entry->length == replica->length);
    lock_release(&store->lock);
    return same;
}

uint64_t volume_take_serial(struct volume *volume)
{
    lock_acquire(&volume->store->lock);
    uint64_t serial = volume->next_serial++;
    lock_release(&volume->store->lock);
    return serial;
}

void volume_record(struct volume *volume, const struct replica *replica)
{
    lock_acquire(&volume->store->lock);
    const struct replica *former = replica_index_get(&volume->index, replica->block_id);
    bool was_finished = former != NULL && former->state == REPLICA_FINISHED;
    replica_index_put(&volume->index, replica);
    if (replica->state == REPLICA_FINISHED || was_finished)
        store_note_change(volume, CHANGE_STORED, replica, NULL);
    lock_release(&volume->store->lock);
}

static void set_renaming(struct volume *volume, struct claim *claim, bool renaming)
{
    lock_acquire(&volume->store->lock);
    claim->renaming = renaming;
    must_succeed(pthread_cond_broadcast(&volume->store->claim_changed));
    lock_release(&volume->store->lock);
}

static int rename_and_sync(struct volume *volume, const struct replica *from,
                           const struct replica *to, struct error *err)
{
    if (layout_rename(&volume->layout, from, to, err) != 0)
        return volume_blame(volume, err);
    if (layout_sync_entries(&volume->layout, to, 1, err) == 0) {
        if (layout_finishes_at_once(from) && to->state == REPLICA_FINISHED)
            layout_vouch(&volume->layout, to);
        return 0;
    }

    struct error undoing;
    if (layout_rename(&volume->layout, to, from, &undoing) != 0) {
        /* The index is wrong now, and only a scan can put it right. */
        error_prefix(&undoing, "check the disk of the volume %s", volume->path);
        volume_fail(volume, undoing.message);
    }
    return volume_blame(volume, err);
}

static int rename_durably(struct volume *volume, const struct replica *from,
                          const struct replica *to, struct error *err)
{
    struct replica_files held;
    if (layout_hold_entry(&volume->layout, from, &held, err) != 0)
        return volume_blame(volume, err);
    int rv = rename_and_sync(volume, from, to, err);
    layout_close(&held);
    return rv;
}

static int refuse_as_failed(const struct volume *volume, struct error *err)
{
    return error_set(err, ERR_READ_ONLY, "the volume %s has failed", volume->path);
}

int volume_move(struct volume *volume, struct claim *claim, const struct replica *from,
                const struct replica *to, struct error *err)
{
    if (!volume_check_label(volume))
        return refuse_as_failed(volume, err);
    set_renaming(volume, claim, true);
    int rv = rename_durably(volume, from, to, err);
    if (rv == 0)
        volume_record(volume, to);
    set_renaming(volume, claim, false);
    /* A volume that has failed meanwhile reports nothing, so the NameNode would wait in vain. */
    return rv == 0 && volume_current_id(volume) == 0 ? refuse_as_failed(volume, err) : rv;
}

void volume_forget(struct volume *volume, uint64_t block_id)
{
    lock_acquire(&volume->store->lock);
    replica_index_remove(&volume->index, block_id);
    lock_release(&volume->store->lock);
}

static void record_loss(struct volume *volume, const struct replica *lost, const char *reason)
{
    lock_acquire(&volume->store->lock);
    if (lost->state == REPLICA_QUARANTINED) {
        replica_index_put(&volume->index, lost);
    } else {
        replica_index_remove(&volume->index, lost->block_id);
        volume->used_bytes -= replica_footprint_bytes(lost->length);
    }
    store_note_change(volume, CHANGE_LOST, lost, reason);
    lock_release(&volume->store->lock);
}

void volume_condemn(struct volume *volume, struct claim *claim, const struct replica *replica,
                    const struct error *cause)
{
    bool is_gone = cause->code == ERR_NOT_FOUND;
    struct replica lost = *replica;
    lost.state = is_gone ? REPLICA_FINISHED : REPLICA_QUARANTINED;
    log_error("block %" PRIu64 " is %s: %s", lost.block_id, is_gone ? "gone" : "in quarantine",
              cause->message);

    /* A disk that takes no rename must not keep a bad replica in service. */
    struct error err;
    set_renaming(volume, claim, true);
    if (!is_gone && replica->state == REPLICA_FINISHED &&
        rename_durably(volume, replica, &lost, &err) != 0)
        log_warning("a restart will forget that block %" PRIu64 " is bad: %s", lost.block_id,
                    err.message);
    record_loss(volume, &lost, cause->message);
    set_renaming(volume, claim, false);
}
