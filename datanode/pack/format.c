#include "datanode/pack/format.h"

#include <assert.h>
#include <inttypes.h>
#include <stdio.h>

#include "common/checksum.h"
#include "common/wire.h"

enum {
    OFFSET_BITS = 26,
    SLOT_BITS = 10,
    OFFSET_LIMIT = 1 << OFFSET_BITS,
    RECORD_MAX_SIZE = LAYOUT_SUMS_HEADER_SIZE +
                      REPLICA_PACKED_MAX_BYTES / CHUNK_SIZE * (CHUNK_SIZE + CHECKSUM_SIZE),
    ENTRY_VERSION = 1,
    ENTRY_CRC_POSITION = PACK_ENTRY_SIZE - CHECKSUM_SIZE,
};

static_assert(PACK_SLOT_COUNT == 1 << SLOT_BITS, "a slot must fit in a serial");
static_assert(PACK_TABLE_SIZE + PACK_SLOT_COUNT * RECORD_MAX_SIZE < OFFSET_LIMIT,
              "and so must every offset");

/* Places */

uint64_t pack_serial(struct pack_place place)
{
    uint64_t slot_id = (uint64_t)place.number << SLOT_BITS | place.slot;
    return REPLICA_SERIAL_PACKED | slot_id << OFFSET_BITS | place.offset;
}

struct pack_place pack_place_of(const struct replica *replica)
{
    uint64_t slot_id = (replica->serial - REPLICA_SERIAL_PACKED) >> OFFSET_BITS;
    return (struct pack_place){
        .number = (uint32_t)(slot_id >> SLOT_BITS),
        .slot = (uint32_t)(slot_id % PACK_SLOT_COUNT),
        .offset = (uint32_t)(replica->serial % OFFSET_LIMIT),
    };
}

struct layout_path pack_path(uint32_t number)
{
    struct layout_path path;
    snprintf(path.text, sizeof path.text, PACK_DIRECTORY "/%" PRIu32 ".pack", number);
    return path;
}

bool pack_parse_name(const char *name, uint32_t *number)
{
    *number = (uint32_t)strtoul(name, NULL, 10);
    return *number <= PACK_NUMBER_MAX &&
           strcmp(pack_path(*number).text + strlen(PACK_DIRECTORY "/"), name) == 0;
}

size_t pack_data_position(uint64_t length)
{
    return LAYOUT_SUMS_HEADER_SIZE + (size_t)checksum_bytes(CHECKSUM_STORED, length);
}

size_t pack_record_size(uint64_t length)
{
    return pack_data_position(length) + (size_t)length;
}

/* Entries */

static const uint8_t states[] = {
    [PACK_DRAFT] = REPLICA_DRAFT,
    [PACK_UNFINISHED] = REPLICA_UNFINISHED,
    [PACK_FINISHING] = REPLICA_FINISHED,
    [PACK_FINISHED] = REPLICA_FINISHED,
    [PACK_QUARANTINED] = REPLICA_QUARANTINED,
    [PACK_REMOVED] = REPLICA_DRAFT,
};

enum pack_mark pack_mark_for(const struct replica *replica)
{
    static const enum pack_mark marks[] = {
        [REPLICA_DRAFT] = PACK_DRAFT,
        [REPLICA_UNFINISHED] = PACK_UNFINISHED,
        [REPLICA_FINISHED] = PACK_FINISHED,
        [REPLICA_QUARANTINED] = PACK_QUARANTINED,
    };
    return marks[replica->state];
}

static uint32_t entry_crc(const uint8_t *bytes)
{
    return checksum_extend(CHECKSUM_STORED.type, 0, bytes, ENTRY_CRC_POSITION);
}

void pack_encode_entry(enum pack_mark mark, const struct replica *replica,
                       uint8_t bytes[PACK_ENTRY_SIZE])
{
    wire_put_u16(bytes, ENTRY_VERSION);
    wire_put_u16(bytes + 2, (uint16_t)mark);
    wire_put_u64(bytes + 4, replica->block_id);
    wire_put_u64(bytes + 12, replica->stamp);
    wire_put_u32(bytes + 20, pack_place_of(replica).offset);
    wire_put_u32(bytes + 24, (uint32_t)replica->length);
    wire_put_u32(bytes + ENTRY_CRC_POSITION, entry_crc(bytes));
}

struct pack_entry pack_decode_entry(uint32_t number, uint32_t slot,
                                    const uint8_t bytes[PACK_ENTRY_SIZE])
{
    static const uint8_t unused[PACK_ENTRY_SIZE];
    if (memcmp(bytes, unused, sizeof unused) == 0)
        return (struct pack_entry){.mark = PACK_UNUSED};

    uint16_t mark = wire_get_u16(bytes + 2);
    uint32_t offset = wire_get_u32(bytes + 20);
    uint32_t length = wire_get_u32(bytes + 24);
    bool is_whole = wire_get_u32(bytes + ENTRY_CRC_POSITION) == entry_crc(bytes);
    bool is_known =
        wire_get_u16(bytes) == ENTRY_VERSION && mark >= PACK_DRAFT && mark <= PACK_REMOVED;
    bool fits =
        offset >= PACK_TABLE_SIZE && offset < OFFSET_LIMIT && length <= REPLICA_PACKED_MAX_BYTES;
    if (!is_whole || !is_known || !fits)
        return (struct pack_entry){.mark = PACK_DAMAGED};

    struct replica replica = {
        .block_id = wire_get_u64(bytes + 4),
        .stamp = wire_get_u64(bytes + 12),
        .length = length,
        .serial = pack_serial((struct pack_place){number, slot, offset}),
        .state = states[mark],
    };
    return (struct pack_entry){mark, replica};
}

/* Slots */

bool pack_slots_has(const struct pack_slots *slots, uint32_t slot)
{
    return (slots->bits[slot / 8] >> slot % 8 & 1) != 0;
}

void pack_slots_set(struct pack_slots *slots, uint32_t slot, bool is_set)
{
    if (pack_slots_has(slots, slot) != is_set)
        slots->bits[slot / 8] ^= (uint8_t)(1 << slot % 8);
}

bool pack_slots_is_empty(const struct pack_slots *slots)
{
    static const struct pack_slots empty;
    return memcmp(slots, &empty, sizeof empty) == 0;
}

/* Gaps */

static bool find_removed(const uint8_t *table, const struct pack_slots *taken, uint32_t slot,
                         struct pack_gap *record)
{
    if (slot == PACK_SLOT_COUNT || pack_slots_has(taken, slot))
        return false;
    struct pack_entry entry = pack_decode_entry(0, slot, table + (size_t)slot * PACK_ENTRY_SIZE);
    record->start = pack_place_of(&entry.replica).offset;
    record->end = record->start + (uint32_t)pack_record_size(entry.replica.length);
    return entry.mark == PACK_REMOVED;
}

bool pack_next_gap(const uint8_t table[PACK_TABLE_SIZE], const struct pack_slots *taken,
                   uint32_t *slot, struct pack_gap *gap)
{
    while (*slot < PACK_SLOT_COUNT) {
        if (!find_removed(table, taken, (*slot)++, gap))
            continue;
        struct pack_gap next;
        for (; find_removed(table, taken, *slot, &next) && next.start == gap->end; ++*slot)
            gap->end = next.end;

        gap->start = (gap->start + PACK_PAGE_SIZE - 1) / PACK_PAGE_SIZE * PACK_PAGE_SIZE;
        gap->end = gap->end / PACK_PAGE_SIZE * PACK_PAGE_SIZE;
        if (gap->start < gap->end)
            return true;
    }
    return false;
}
