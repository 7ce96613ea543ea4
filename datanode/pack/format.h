/* A pack is one file that holds many small replicas, so that they share its inode and its syncs.
 * This is its layout, with no I/O: docs/datanode-format.md.
 *
 *   | entry 0 | entry 1 | ... | entry 1023 | record 0 | record 1 | ...
 *   '-------------- the table -------------'
 *
 * A record is what the replica's checksum file and data file would hold, one after the other. It is
 * written once. Its entry says what their names would, and is rewritten as they would be renamed.
 */
#pragma once

#include "datanode/layout_names.h"

#define PACK_DIRECTORY "packs"

enum {
    PACK_SLOT_COUNT = 1024,
    PACK_ENTRY_SIZE = 32, /* It divides a sector, so a power cut tears none. */
    PACK_TABLE_SIZE = PACK_SLOT_COUNT * PACK_ENTRY_SIZE,
    PACK_NUMBER_MAX = (1 << 27) - 2,
    PACK_PAGE_SIZE = 4096,
};

/* A packed replica's serial is its place, so a read needs no look at the table. */
struct pack_place {
    uint32_t number;
    uint32_t slot;
    uint32_t offset;
};

uint64_t pack_serial(struct pack_place place);
struct pack_place pack_place_of(const struct replica *replica);

struct layout_path pack_path(uint32_t number);

/* False for a name that we would not have given to a pack. */
bool pack_parse_name(const char *name, uint32_t *number);

/* Of a replica with `length` bytes: where in its record they start, and the size of it all. */
size_t pack_data_position(uint64_t length);
size_t pack_record_size(uint64_t length);

/* The stored ones keep their values. */
enum pack_mark {
    PACK_UNUSED = 0,
    PACK_DRAFT = 1,
    PACK_UNFINISHED = 2,
    /* Finished, if its record passes its checksums: one sync was to store the two together. */
    PACK_FINISHING = 3,
    PACK_FINISHED = 4,
    PACK_QUARANTINED = 5,
    PACK_REMOVED = 6,
    PACK_DAMAGED, /* Never stored. Nothing is known of its replica. */
};

struct pack_entry {
    enum pack_mark mark;
    struct replica replica;
};

enum pack_mark pack_mark_for(const struct replica *replica);

void pack_encode_entry(enum pack_mark mark, const struct replica *replica,
                       uint8_t bytes[PACK_ENTRY_SIZE]);
struct pack_entry pack_decode_entry(uint32_t number, uint32_t slot,
                                    const uint8_t bytes[PACK_ENTRY_SIZE]);

/* A bit for each slot. */
struct pack_slots {
    uint8_t bits[PACK_SLOT_COUNT / 8];
};

bool pack_slots_has(const struct pack_slots *slots, uint32_t slot);
void pack_slots_set(struct pack_slots *slots, uint32_t slot, bool is_set);
bool pack_slots_is_empty(const struct pack_slots *slots);

struct pack_gap {
    uint32_t start;
    uint32_t end;
};

/* Finds the next whole pages that hold only removed records, from `*slot` on, which starts at 0.
 * The records of the `taken` slots stay, whatever the table says. */
bool pack_next_gap(const uint8_t table[PACK_TABLE_SIZE], const struct pack_slots *taken,
                   uint32_t *slot, struct pack_gap *gap);
