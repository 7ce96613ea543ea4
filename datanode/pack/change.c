/* Changes to packed replicas. Records never move: the room of removed ones goes back to the file
 * system as holes, and a pack goes when its last replica does. */
#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

#include "datanode/layout_file.h"
#include "datanode/pack/packed.h"

static int write_entry(const struct pack *pack, const struct replica *replica, enum pack_mark mark,
                       struct error *err)
{
    uint8_t entry[PACK_ENTRY_SIZE];
    pack_encode_entry(mark, replica, entry);
    uint64_t position = (uint64_t)pack_place_of(replica).slot * PACK_ENTRY_SIZE;
    return layout_write_at(pack->fd, position, (struct slice){entry, sizeof entry}, err);
}

static int write_record(const struct pack *pack, const struct replica *replica, struct slice data,
                        struct slice sums, struct error *err)
{
    size_t size = pack_record_size(data.size);
    uint8_t *record = must_have(malloc(size));
    layout_sums_header(replica->block_id, record);
    memcpy(record + LAYOUT_SUMS_HEADER_SIZE, sums.data, sums.size);
    memcpy(record + pack_data_position(data.size), data.data, data.size);
    uint32_t offset = pack_place_of(replica).offset;
    int rv = layout_write_at(pack->fd, offset, (struct slice){record, size}, err);
    free(record);
    return rv;
}

int packed_create(struct layout *layout, struct replica *replica, struct slice data,
                  struct slice sums, struct replica_files *files, struct error *err)
{
    struct pack *pack;
    struct pack_place place;
    int rv = packs_reserve(layout, pack_record_size(data.size), &pack, &place, err);
    if (rv != 0)
        return rv;

    struct replica placed = *replica;
    placed.serial = pack_serial(place);
    placed.length = data.size;
    rv = write_record(pack, &placed, data, sums, err);
    if (rv == 0)
        rv = write_entry(pack, &placed, pack_mark_for(&placed), err);
    if (rv != 0) {
        pack_give_up_slot(&layout->packs, pack, place.slot);
        pack_drop(&layout->packs, pack);
        return rv;
    }
    pack_note_change(&layout->packs, pack);
    replica->serial = placed.serial;
    files->layout = layout;
    files->pack = pack;
    return 0;
}

int packed_mark(struct layout *layout, const struct replica *replica, enum pack_mark mark,
                struct error *err)
{
    struct pack *pack;
    struct pack_place place = pack_place_of(replica);
    int rv = packs_hold(layout, place.number, &pack, err);
    if (rv != 0)
        return rv;
    rv = write_entry(pack, replica, mark, err);
    if (rv == 0 && mark == PACK_REMOVED)
        pack_give_up_slot(&layout->packs, pack, place.slot);
    else
        pack_note_change(&layout->packs, pack);
    pack_drop(&layout->packs, pack);
    return rv;
}

int packed_remove(struct layout *layout, const struct replica *replica, struct error *err)
{
    int rv = packed_mark(layout, replica, PACK_REMOVED, err);
    return rv == ERR_NOT_FOUND ? 0 : rv;
}

int packed_hold(struct layout *layout, const struct replica *replica, struct replica_files *files,
                struct error *err)
{
    files->layout = layout;
    return packs_hold(layout, pack_place_of(replica).number, &files->pack, err);
}

int packed_sync(struct layout *layout, const struct replica *replica, struct error *err)
{
    struct pack *pack;
    int rv = packs_hold(layout, pack_place_of(replica).number, &pack, err);
    if (rv != 0)
        return rv == ERR_NOT_FOUND ? 0 : rv; /* It went with its last replica. */
    rv = pack_sync(layout, pack, err);
    pack_drop(&layout->packs, pack);
    return rv;
}

/* Reclaiming */

static int punch(int fd, struct pack_gap gap, struct error *err)
{
    off_t data_offset = lseek(fd, gap.start, SEEK_DATA);
    if (data_offset < 0 || data_offset >= gap.end)
        return 0; /* It is a hole already. */
    int mode = FALLOC_FL_PUNCH_HOLE | FALLOC_FL_KEEP_SIZE;
    /* Where files cannot have holes, the room comes back with the whole pack. */
    if (fallocate(fd, mode, gap.start, gap.end - gap.start) != 0 && errno != EOPNOTSUPP)
        return error_errno(err, errno, "cannot free the room of deleted replicas");
    return 0;
}

static int punch_gaps(int fd, const struct pack_slots *kept, struct error *err)
{
    uint8_t *table = must_have(malloc(PACK_TABLE_SIZE));
    int rv = layout_read_padded(fd, 0, table, PACK_TABLE_SIZE, err);
    struct pack_gap gap;
    for (uint32_t slot = 0; rv == 0 && pack_next_gap(table, kept, &slot, &gap);)
        rv = punch(fd, gap, err);
    free(table);
    return rv;
}

/* The sync comes first. Otherwise a power cut could bring back a replica without its bytes, or one
 * whose remover found the pack gone and so had nothing to sync. A spent pack goes even if the sync
 * fails, since it may have failed for lack of room. */
static int free_room(struct layout *layout, struct pack *pack, struct error *err)
{
    struct pack_slots kept = pack_begin_tidying(&layout->packs, pack);
    int rv = pack_sync(layout, pack, err);
    if (pack_slots_is_empty(&kept) && pack_unlist(&layout->packs, pack))
        return layout_remove_file(layout, pack_path((uint32_t)pack->number), err);
    return rv != 0 ? rv : punch_gaps(pack->fd, &kept, err);
}

static int tidy(struct layout *layout, uint32_t number, struct error *err)
{
    struct pack *pack;
    int rv = layout_check_not_frozen(layout, err);
    if (rv == 0)
        rv = packs_hold(layout, number, &pack, err);
    if (rv != 0)
        return rv;
    rv = free_room(layout, pack, err);
    /* These pass. To meet an I/O error again at every delete would fail the whole volume. */
    if (rv == ERR_NO_SPACE || rv == ERR_NO_MEMORY)
        pack_put_off_tidying(&layout->packs, pack);
    pack_drop(&layout->packs, pack);
    return rv;
}

/* One pack's failure spares no other: on a full disk, the next may give the room that it lacked. */
int layout_reclaim(struct layout *layout, struct error *err)
{
    pack_numbers numbers = packs_list_untidy(&layout->packs);
    int rv = 0;
    ARRAY_EACH (number, &numbers) {
        struct error failure;
        int outcome = tidy(layout, *number, &failure);
        if (rv == 0 && outcome != 0 && outcome != ERR_NOT_FOUND) { /* Or another was quicker. */
            *err = failure;
            rv = outcome;
        }
    }
    ARRAY_FREE(&numbers);
    return rv;
}
