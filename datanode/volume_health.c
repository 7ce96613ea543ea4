/* When a volume that is in use becomes a fault. Only work finds that out: nothing polls a disk. */
#include "common/clock.h"
#include "datanode/label.h"
#include "datanode/store.h"

enum {
    /* Fewer than this in a minute are taken for bad sectors, which cost a replica each. */
    IO_ERRORS_TO_FAIL = 5
};

uint64_t volume_current_id(struct volume *volume)
{
    lock_acquire(&volume->store->lock);
    uint64_t id = volume->id;
    lock_release(&volume->store->lock);
    return id;
}

void volume_fail(struct volume *volume, const char *reason)
{
    lock_acquire(&volume->store->lock);
    bool was_usable = volume->id != 0;
    if (was_usable) {
        volume->id = 0;
        volume->fault_is_news = true;
        snprintf(volume->fault, sizeof volume->fault, "%s", reason);
        atomic_store(&volume->layout.frozen, true);
        ID_MAP_EACH (struct claim, claim, &volume->claims) {
            if (claim->interrupt != NULL)
                interrupt_raise(claim->interrupt);
        }
    }
    lock_release(&volume->store->lock);
    if (was_usable)
        log_error("%s", reason);
}

bool volume_check_label(struct volume *volume)
{
    struct error err;
    int rv = label_check_in_place(volume->path, volume->layout.root_fd, &err);
    if (rv != 0 && rv != ERR_NO_MEMORY)
        volume_fail(volume, err.message);
    return volume_current_id(volume) != 0;
}

static uint32_t count_io_error(struct volume *volume)
{
    uint64_t now_ms = clock_steady_ms();
    lock_acquire(&volume->store->lock);
    if (volume->io_error_count == 0 || now_ms > volume->io_errors_since_ms + MINUTE_MS) {
        volume->io_error_count = 0;
        volume->io_errors_since_ms = now_ms;
    }
    uint32_t count = ++volume->io_error_count;
    lock_release(&volume->store->lock);
    return count;
}

int volume_blame(struct volume *volume, struct error *err)
{
    bool is_io_error = err->code == ERR_IO || err->code == ERR_DENIED;
    if (volume_check_label(volume) && is_io_error && count_io_error(volume) >= IO_ERRORS_TO_FAIL) {
        struct error fault = *err;
        error_prefix(&fault, "the volume %s keeps giving errors; check its disk", volume->path);
        volume_fail(volume, fault.message);
    }
    return error_wrap(err, "%s", volume->path);
}

void volume_log_error(struct volume *volume, struct error *err)
{
    if (volume_blame(volume, err) != ERR_READ_ONLY) /* The volume's failure has had its line. */
        log_error("%s", err->message);
}
