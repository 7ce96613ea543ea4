#include "datanode/volume.h"

#include <errno.h>
#include <sys/statvfs.h>

#include "common/units.h"
#include "datanode/store.h"

enum {
    AUTOMATIC_RESERVE_PERCENT = 5
};

#define AUTOMATIC_RESERVE_MAX_BYTES GIB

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
        lock_wait(&store->lock, &store->claim_released);
    }
    lock_release(&store->lock);
    return claimed;
}

void volume_release(struct volume *volume, struct claim *claim)
{
    lock_acquire(&volume->store->lock);
    id_map_remove(&volume->claims, claim->block_id);
    must_succeed(pthread_cond_broadcast(&volume->store->claim_released));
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
    replica_index_put(&volume->index, replica);
    if (replica->state == REPLICA_FINISHED)
        store_note_change(volume->store, (struct change){CHANGE_STORED, volume->id, *replica});
    lock_release(&volume->store->lock);
}

void volume_forget(struct volume *volume, uint64_t block_id)
{
    lock_acquire(&volume->store->lock);
    replica_index_remove(&volume->index, block_id);
    lock_release(&volume->store->lock);
}

/* Space */

static uint64_t subtract_or_zero(uint64_t from, uint64_t amount)
{
    return from - MIN(from, amount);
}

void volume_measure_space(struct volume *volume)
{
    struct statvfs disk;
    if (fstatvfs(volume->layout.root_fd, &disk) != 0) {
        struct error err;
        error_format_errno(&err, errno, "cannot measure the free space of %s", volume->path);
        log_warning("%s", err.message);
        return;
    }
    lock_acquire(&volume->store->lock);
    volume->disk_bytes = (uint64_t)disk.f_blocks * disk.f_frsize;
    volume->disk_free_bytes = (uint64_t)disk.f_bavail * disk.f_frsize;
    lock_release(&volume->store->lock);
}

static uint64_t reserve_bytes(const struct volume *volume)
{
    uint64_t configured = volume->store->config->reserve_bytes;
    if (configured != RESERVE_AUTOMATIC)
        return configured;
    return MIN(volume->disk_bytes / 100 * AUTOMATIC_RESERVE_PERCENT, AUTOMATIC_RESERVE_MAX_BYTES);
}

static uint64_t limit_bytes(const struct volume *volume)
{
    uint64_t configured = volume->store->config->volume_limit_bytes;
    return configured != 0 ? configured : UINT64_MAX;
}

uint64_t volume_capacity_bytes(const struct volume *volume)
{
    uint64_t on_disk = subtract_or_zero(volume->disk_bytes, reserve_bytes(volume));
    return MIN(on_disk, limit_bytes(volume));
}

uint64_t volume_room_bytes(const struct volume *volume)
{
    uint64_t on_disk = subtract_or_zero(volume->disk_free_bytes, reserve_bytes(volume));
    uint64_t within_limit = subtract_or_zero(limit_bytes(volume), volume->used_bytes);
    return MIN(on_disk, within_limit);
}

static bool try_charge(struct volume *volume, uint64_t bytes)
{
    lock_acquire(&volume->store->lock);
    bool fits = bytes <= volume_room_bytes(volume);
    if (fits) {
        volume->used_bytes += bytes;
        volume->disk_free_bytes -= bytes;
    }
    lock_release(&volume->store->lock);
    return fits;
}

int volume_charge(struct volume *volume, uint64_t bytes, struct error *err)
{
    if (try_charge(volume, bytes))
        return 0;
    volume_measure_space(volume); /* Another program may have freed some. */
    if (try_charge(volume, bytes))
        return 0;
    return error_set(err, ERR_NO_SPACE, "the volume %s is full; delete files or add a volume",
                     volume->path);
}

void volume_refund(struct volume *volume, uint64_t bytes)
{
    lock_acquire(&volume->store->lock);
    volume->used_bytes -= bytes;
    lock_release(&volume->store->lock);
}
