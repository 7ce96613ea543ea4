/* How much room a volume has, kept in memory between measurements. */
#include <errno.h>
#include <sys/statvfs.h>

#include "common/units.h"
#include "datanode/store.h"

enum {
    AUTOMATIC_RESERVE_PERCENT = 5
};

#define AUTOMATIC_RESERVE_MAX_BYTES GIB
#define NEARLY_FULL_BYTES           GIB /* More than any usual block. */

static uint64_t subtract_or_zero(uint64_t from, uint64_t amount)
{
    return from - MIN(from, amount);
}

void volume_measure_space(struct volume *volume)
{
    lock_acquire(&volume->store->lock);
    uint64_t counted_bytes = volume->settled_bytes;
    lock_release(&volume->store->lock);

    struct statvfs disk;
    if (fstatvfs(volume->layout.root_fd, &disk) != 0) {
        struct error err;
        error_format_errno(&err, errno, "cannot measure the free space of %s", volume->path);
        log_warning("%s", err.message);
        return;
    }
    lock_acquire(&volume->store->lock);
    volume->disk_bytes = (uint64_t)disk.f_blocks * disk.f_frsize;
    /* Room that other writers have taken and not yet filled must not be given out again. */
    uint64_t promised_bytes = volume->charged_bytes - counted_bytes;
    volume->disk_free_bytes =
        subtract_or_zero((uint64_t)disk.f_bavail * disk.f_frsize, promised_bytes);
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

bool volume_is_nearly_full(const struct volume *volume)
{
    return subtract_or_zero(volume->disk_free_bytes, reserve_bytes(volume)) < NEARLY_FULL_BYTES;
}

static bool try_charge(struct volume *volume, uint64_t bytes)
{
    lock_acquire(&volume->store->lock);
    bool fits = bytes <= volume_room_bytes(volume);
    if (fits) {
        volume->used_bytes += bytes;
        volume->disk_free_bytes -= bytes;
        volume->charged_bytes += bytes;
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

void volume_settle(struct volume *volume, uint64_t bytes)
{
    lock_acquire(&volume->store->lock);
    volume->settled_bytes += bytes;
    lock_release(&volume->store->lock);
}

void volume_refund(struct volume *volume, uint64_t bytes)
{
    lock_acquire(&volume->store->lock);
    volume->used_bytes -= bytes;
    lock_release(&volume->store->lock);
}
