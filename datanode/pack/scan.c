/* Finds a volume's packed replicas by reading the table of each pack. What a crash can leave, and
 * what becomes of it:
 *
 *   a draft                               removed
 *   an entry that was finishing           finished if its record is good, and else in quarantine
 *   a record without an entry             it never was a replica, and goes with its pack
 *   removed records that still take room  reclaimed
 */
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <unistd.h>

#include "common/checksum.h"
#include "common/log.h"
#include "common/units.h"
#include "datanode/layout_file.h"
#include "datanode/pack/packed.h"

struct scan {
    struct layout *layout;
    const char *volume_path;
    void (*found)(void *context, const struct replica *replica);
    void *context;
    uint8_t table[PACK_TABLE_SIZE]; /* Of the pack in hand. */
};

static struct pack_entry entry_at(const struct scan *scan, uint32_t number, uint32_t slot)
{
    return pack_decode_entry(number, slot, scan->table + (size_t)slot * PACK_ENTRY_SIZE);
}

static int read_table(struct scan *scan, uint32_t number, struct error *err)
{
    int fd;
    int rv = layout_open_file(scan->layout, pack_path(number), O_RDONLY, &fd, err);
    if (rv != 0)
        return rv;
    /* A process that was killed may have left an entry unsynced, which we are about to rely on. */
    if (fdatasync(fd) != 0)
        rv = error_errno(err, errno, "cannot sync it");
    else
        rv = layout_read_padded(fd, 0, scan->table, sizeof scan->table, err);
    close(fd);
    return rv != 0 ? error_wrap(err, "%s", pack_path(number).text) : 0;
}

/* A slot with a damaged entry stays taken, so its record and its pack are never removed. */
static void adopt(struct scan *scan, uint32_t number)
{
    struct pack_slots taken = {0};
    uint32_t damaged_count = 0;
    for (uint32_t slot = 0; slot < PACK_SLOT_COUNT; slot++) {
        enum pack_mark mark = entry_at(scan, number, slot).mark;
        pack_slots_set(&taken, slot, mark != PACK_UNUSED && mark != PACK_REMOVED);
        damaged_count += mark == PACK_DAMAGED;
    }
    packs_adopt(&scan->layout->packs, number, &taken);
    if (damaged_count > 0) {
        log_error("%s/%s has %s; check the disk", scan->volume_path, pack_path(number).text,
                  units_count(damaged_count, "damaged entry", "damaged entries").text);
    }
}

static int check_record(struct layout *layout, const struct replica *replica, struct error *err)
{
    struct replica_files files = REPLICA_FILES_CLOSED;
    int rv = packed_load(layout, replica, PACKED_WHOLE, &files, err);
    if (rv != 0)
        return rv;
    struct slice data = files.packed_data;
    const uint8_t *sums = files.record + LAYOUT_SUMS_HEADER_SIZE;
    if (checksum_verify(CHECKSUM_STORED, data.data, data.size, sums) < data.size)
        rv = error_set(err, ERR_CORRUPT, "it fails its checksums");
    layout_close(&files);
    return rv;
}

static void mark(struct scan *scan, const struct replica *replica, enum pack_mark mark)
{
    struct error err;
    if (packed_mark(scan->layout, replica, mark, &err) != 0)
        log_warning("%s: %s", scan->volume_path, err.message); /* The next scan tries again. */
}

static int settle_finishing(struct scan *scan, struct replica *replica, struct error *err)
{
    int rv = check_record(scan->layout, replica, err);
    if (rv == ERR_NO_MEMORY)
        return rv; /* That says nothing of the record. */
    if (rv != 0) {
        log_warning("block %" PRIu64 " on %s was not stored whole, and is in quarantine: %s",
                    replica->block_id, scan->volume_path, err->message);
        replica->state = REPLICA_QUARANTINED;
    }
    mark(scan, replica, pack_mark_for(replica));
    return 0;
}

static int settle(struct scan *scan, struct pack_entry entry, struct error *err)
{
    struct replica *replica = &entry.replica;
    if (entry.mark == PACK_FINISHING && settle_finishing(scan, replica, err) != 0)
        return error_code_of(err);
    replica->survived_restart = replica->state == REPLICA_UNFINISHED;
    if (entry.mark == PACK_DRAFT)
        mark(scan, replica, PACK_REMOVED);
    else if (replica->state != REPLICA_DRAFT)
        scan->found(scan->context, replica);
    return 0;
}

static int scan_pack(struct scan *scan, uint32_t number, struct error *err)
{
    int rv = read_table(scan, number, err);
    if (rv != 0)
        return rv;
    adopt(scan, number);
    for (uint32_t slot = 0; rv == 0 && slot < PACK_SLOT_COUNT; slot++)
        rv = settle(scan, entry_at(scan, number, slot), err);
    return rv;
}

static void note_name(void *context, const char *name)
{
    pack_numbers *numbers = context;
    uint32_t number;
    if (pack_parse_name(name, &number))
        ARRAY_PUSH(numbers, number);
}

static int compare_numbers(const void *left, const void *right)
{
    return COMPARE(*(const uint32_t *)left, *(const uint32_t *)right);
}

int packed_scan(struct layout *layout, const char *volume_path,
                void (*found)(void *context, const struct replica *replica), void *context,
                struct error *err)
{
    packs_forget(&layout->packs);
    pack_numbers numbers = {0};
    int rv = layout_list(layout, (struct layout_path){PACK_DIRECTORY}, note_name, &numbers, err);
    if (rv == ERR_NOT_FOUND)
        rv = 0;
    if (numbers.count > 0)
        qsort(numbers.items, numbers.count, sizeof *numbers.items, compare_numbers);

    struct scan scan = {layout, volume_path, found, context, {0}};
    for (size_t i = 0; rv == 0 && i < numbers.count; i++)
        rv = scan_pack(&scan, numbers.items[i], err);
    ARRAY_FREE(&numbers);
    return rv;
}
