#include "datanode/pack/packs.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common/lock.h"
#include "datanode/layout_file.h"

void packs_adopt(struct packs *packs, uint32_t number, const struct pack_slots *taken)
{
    struct pack pack = {number, -1, .taken = *taken, .has_garbage = true, .name_is_durable = true};
    id_map_add(&packs->by_number, must_memdup(&pack, sizeof pack));
    packs->next.number = MAX(packs->next.number, number + 1);
}

void packs_forget(struct packs *packs)
{
    packs_stop_filling(packs);
    id_map_free_objects(&packs->by_number);
    packs->next = (struct pack_place){0};
}

/* Holding */

static int open_file(struct layout *layout, struct pack *pack, struct error *err)
{
    int fd;
    int rv = layout_open_file(layout, pack_path((uint32_t)pack->number), O_RDWR, &fd, err);
    /* A file system that has turned read-only still has replicas to give. A passing lack of
     * descriptors is no reason: the pack's other holders could then not write to it. */
    if (rv != 0 && rv != ERR_NO_MEMORY)
        rv = layout_open_file(layout, pack_path((uint32_t)pack->number), O_RDONLY, &fd, err);
    if (rv != 0)
        return rv;
    lock_acquire(&layout->packs.lock);
    bool is_first = pack->fd < 0;
    if (is_first)
        pack->fd = fd;
    lock_release(&layout->packs.lock);
    if (!is_first)
        close(fd);
    return 0;
}

int packs_hold(struct layout *layout, uint32_t number, struct pack **pack, struct error *err)
{
    struct packs *packs = &layout->packs;
    lock_acquire(&packs->lock);
    struct pack *found = id_map_get(&packs->by_number, number);
    bool is_open = found != NULL && found->fd >= 0;
    if (found != NULL)
        found->holder_count++;
    lock_release(&packs->lock);

    if (found == NULL)
        return error_set(err, ERR_NOT_FOUND, "%s is gone", pack_path(number).text);
    if (!is_open && open_file(layout, found, err) != 0) {
        pack_drop(packs, found);
        return error_code_of(err);
    }
    *pack = found;
    return 0;
}

void pack_drop(struct packs *packs, struct pack *pack)
{
    int fd = -1;
    lock_acquire(&packs->lock);
    if (--pack->holder_count == 0) {
        fd = pack->fd;
        pack->fd = -1;
        pack->failure_errno = 0;
        if (pack->is_unlisted)
            free(pack);
    }
    lock_release(&packs->lock);
    if (fd >= 0)
        close(fd);
}

/* Filling */

void packs_stop_filling(struct packs *packs)
{
    struct pack *pack = packs->filling;
    if (pack == NULL)
        return;
    lock_acquire(&packs->lock);
    packs->filling = NULL;
    pack->has_garbage |= pack_slots_is_empty(&pack->taken);
    lock_release(&packs->lock);
    packs->next.number++;
    pack_drop(packs, pack);
}

static int begin_pack(struct layout *layout, struct error *err)
{
    struct packs *packs = &layout->packs;
    if (packs->next.number > PACK_NUMBER_MAX)
        return error_set(err, ERR_NO_SPACE, "the numbers for packs have run out");
    if (mkdirat(layout->root_fd, PACK_DIRECTORY, 0700) != 0 && errno != EEXIST)
        return error_errno(err, errno, "cannot create the directory " PACK_DIRECTORY);

    struct pack pack = {packs->next.number, .holder_count = 1};
    int flags = O_RDWR | O_CREAT | O_EXCL;
    int rv = layout_open_file(layout, pack_path(packs->next.number), flags, &pack.fd, err);
    if (rv == ERR_EXISTS)
        packs->next.number++; /* Whoever put it there, the next writer need not fail too. */
    if (rv != 0)
        return rv;

    packs->next.slot = 0;
    packs->next.offset = PACK_TABLE_SIZE;
    lock_acquire(&packs->lock);
    packs->filling = must_memdup(&pack, sizeof pack);
    id_map_add(&packs->by_number, packs->filling);
    lock_release(&packs->lock);
    return 0;
}

static bool take_slot(struct packs *packs, size_t size, struct pack_place *place)
{
    struct pack *pack = packs->filling;
    if (pack == NULL || packs->next.slot == PACK_SLOT_COUNT)
        return false;
    lock_acquire(&packs->lock);
    bool is_sound = pack->failure_errno == 0;
    if (is_sound) {
        pack->holder_count++;
        pack_slots_set(&pack->taken, packs->next.slot, true);
        *place = packs->next;
        packs->next.slot++;
        packs->next.offset += (uint32_t)size;
    }
    lock_release(&packs->lock);
    return is_sound;
}

int packs_reserve(struct layout *layout, size_t size, struct pack **pack, struct pack_place *place,
                  struct error *err)
{
    struct packs *packs = &layout->packs;
    int rv = 0;
    lock_acquire(&packs->filling_lock);
    while (rv == 0 && !take_slot(packs, size, place)) {
        packs_stop_filling(packs);
        rv = begin_pack(layout, err);
    }
    *pack = packs->filling;
    lock_release(&packs->filling_lock);
    return rv;
}

/* Slots */

void pack_note_change(struct packs *packs, struct pack *pack)
{
    lock_acquire(&packs->lock);
    pack->change_count++;
    lock_release(&packs->lock);
}

void pack_give_up_slot(struct packs *packs, struct pack *pack, uint32_t slot)
{
    lock_acquire(&packs->lock);
    pack->change_count++;
    pack->has_garbage = true;
    pack_slots_set(&pack->taken, slot, false);
    lock_release(&packs->lock);
}

bool pack_has_slot(struct packs *packs, const struct pack *pack, uint32_t slot)
{
    lock_acquire(&packs->lock);
    bool is_taken = pack_slots_has(&pack->taken, slot);
    lock_release(&packs->lock);
    return is_taken;
}

pack_numbers packs_list_untidy(struct packs *packs)
{
    pack_numbers numbers = {0};
    lock_acquire(&packs->lock);
    ID_MAP_EACH (struct pack, pack, &packs->by_number) {
        if (pack->has_garbage)
            ARRAY_PUSH(&numbers, (uint32_t)pack->number);
    }
    lock_release(&packs->lock);
    return numbers;
}

struct pack_slots pack_begin_tidying(struct packs *packs, struct pack *pack)
{
    lock_acquire(&packs->lock);
    struct pack_slots kept = pack->taken;
    if (pack == packs->filling) {
        for (uint32_t slot = packs->next.slot; slot < PACK_SLOT_COUNT; slot++)
            pack_slots_set(&kept, slot, true);
    }
    pack->has_garbage = false;
    lock_release(&packs->lock);
    return kept;
}

void pack_put_off_tidying(struct packs *packs, struct pack *pack)
{
    lock_acquire(&packs->lock);
    pack->has_garbage = true;
    lock_release(&packs->lock);
}

bool pack_unlist(struct packs *packs, struct pack *pack)
{
    lock_acquire(&packs->lock);
    bool unlists = pack != packs->filling && !pack->is_unlisted;
    if (unlists) {
        id_map_remove(&packs->by_number, pack->number);
        pack->is_unlisted = true;
    }
    lock_release(&packs->lock);
    return unlists;
}

/* Syncing. These two return 0 or an errno value. */

static int sync_name(const struct layout *layout)
{
    int fd = openat(layout->root_fd, PACK_DIRECTORY, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return errno;
    int errnum = fsync(fd) == 0 && fsync(layout->root_fd) == 0 ? 0 : errno;
    close(fd);
    return errnum;
}

static int sync_file(const struct layout *layout, int fd, bool with_name)
{
    struct stat status;
    if (fdatasync(fd) != 0 || fstat(fd, &status) != 0)
        return errno;
    if (status.st_nlink == 0)
        return ENOENT; /* Somebody has removed it under us, so it keeps nothing. */
    return with_name ? sync_name(layout) : 0;
}

/* Called with the lock, which it lets go meanwhile. */
static void sync_for_all(struct layout *layout, struct pack *pack)
{
    struct packs *packs = &layout->packs;
    uint64_t covered_count = pack->change_count;
    bool with_name = !pack->name_is_durable;
    pack->is_syncing = true;
    lock_release(&packs->lock);
    int errnum = sync_file(layout, pack->fd, with_name);
    lock_acquire(&packs->lock);
    pack->is_syncing = false;
    pack->failure_errno = errnum;
    if (errnum == 0) {
        pack->synced_count = covered_count;
        pack->name_is_durable = true;
    }
    must_succeed(pthread_cond_broadcast(&packs->sync_ended));
}

int pack_sync(struct layout *layout, struct pack *pack, struct error *err)
{
    struct packs *packs = &layout->packs;
    lock_acquire(&packs->lock);
    uint64_t wanted_count = pack->change_count;
    while (pack->synced_count < wanted_count && pack->failure_errno == 0) {
        if (pack->is_syncing)
            lock_wait(&packs->lock, &packs->sync_ended);
        else
            sync_for_all(layout, pack);
    }
    int errnum = pack->synced_count < wanted_count ? pack->failure_errno : 0;
    lock_release(&packs->lock);
    if (errnum != 0)
        return error_errno(err, errnum, "cannot sync %s", pack_path((uint32_t)pack->number).text);
    return 0;
}
