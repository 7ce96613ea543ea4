/* Open addressing with linear probing. Removal shifts later entries back, so there are no
 * tombstones and lookups stay short however much the table churns. Beside each slot is a byte of
 * its id's hash, so that a probe seldom has to fetch an object that it does not want. */
#include "common/id_map.h"

#include <assert.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "common/hash.h"
#include "common/memory.h"

enum {
    FIRST_CAPACITY = 8,
    /* A larger table moves into its successor a few slots for each addition. */
    MOVED_AT_ONCE_MAX = 8192,
    MOVED_PER_ADDITION = 32,
    EMPTY_TAG = 0,
    HUGE_PAGE_BYTES = 2 * 1024 * 1024,
};

static uint64_t id_of(const void *object)
{
    return *(const uint64_t *)object;
}

/* Tables */

static uint8_t *tags_of(const struct id_table *table)
{
    return (uint8_t *)(table->slots + table->capacity);
}

static uint8_t tag_of(uint64_t hash)
{
    return (uint8_t)(hash >> 56) | 1;
}

/* The slot that holds `id`, or the empty one where it would go. */
static size_t find_slot(const struct id_table *table, uint64_t id)
{
    const uint8_t *tags = tags_of(table);
    uint64_t hash = hash_u64(id);
    size_t mask = table->capacity - 1;
    size_t slot = hash & mask;
    while (tags[slot] != EMPTY_TAG &&
           (tags[slot] != tag_of(hash) || id_of(table->slots[slot]) != id))
        slot = (slot + 1) & mask;
    return slot;
}

static void set_slot(struct id_table *table, size_t slot, void *object, uint8_t tag)
{
    table->slots[slot] = object;
    tags_of(table)[slot] = tag;
}

static void *table_get(const struct id_table *table, uint64_t id)
{
    if (table->capacity == 0)
        return NULL;
    size_t slot = find_slot(table, id);
    return tags_of(table)[slot] != EMPTY_TAG ? table->slots[slot] : NULL;
}

/* GCC takes a function that only prefetches to do nothing, and drops calls that it can see. */
__attribute__((always_inline)) static inline void table_prefetch(const struct id_table *table,
                                                                 uint64_t id)
{
    if (table->capacity == 0)
        return;
    size_t slot = hash_u64(id) & (table->capacity - 1);
    __builtin_prefetch(&tags_of(table)[slot]);
    __builtin_prefetch(&table->slots[slot]);
}

static void table_add(struct id_table *table, void *object)
{
    size_t slot = find_slot(table, id_of(object));
    assert(tags_of(table)[slot] == EMPTY_TAG);
    set_slot(table, slot, object, tag_of(hash_u64(id_of(object))));
}

static void *table_remove(struct id_table *table, uint64_t id)
{
    if (table->capacity == 0)
        return NULL;
    size_t hole = find_slot(table, id);
    void *removed = table->slots[hole];
    if (removed == NULL)
        return NULL;

    size_t mask = table->capacity - 1;
    for (size_t slot = (hole + 1) & mask; table->slots[slot] != NULL; slot = (slot + 1) & mask) {
        size_t home = hash_u64(id_of(table->slots[slot])) & mask;
        if (((slot - home) & mask) >= ((slot - hole) & mask)) {
            set_slot(table, hole, table->slots[slot], tags_of(table)[slot]);
            hole = slot;
        }
    }
    set_slot(table, hole, NULL, EMPTY_TAG);
    return removed;
}

/* Growing */

/* It stops only at an empty slot, since a gap in a run of full ones would hide those after it. */
static void move_some(struct id_map *map, size_t slot_count)
{
    struct id_table *old = &map->outgrown;
    size_t slot = map->moved_slots;
    size_t end = slot + slot_count;
    for (size_t ahead = slot; ahead < end && ahead < old->capacity; ahead++)
        __builtin_prefetch(old->slots[ahead]);
    for (; slot < old->capacity && (slot < end || old->slots[slot] != NULL); slot++) {
        if (old->slots[slot] != NULL)
            table_add(&map->table, old->slots[slot]);
        set_slot(old, slot, NULL, EMPTY_TAG);
    }
    map->moved_slots = slot;
    if (slot == old->capacity) {
        free(old->slots);
        *old = (struct id_table){0};
    }
}

static size_t table_bytes(const struct id_table *table)
{
    return table->capacity * (sizeof(void *) + sizeof(uint8_t));
}

static bool has_room_for(const struct id_map *map, size_t count)
{
    return count * 4 <= map->table.capacity * 3;
}

static void begin_growing(struct id_map *map)
{
    assert(map->outgrown.capacity == 0);
    map->outgrown = map->table;
    map->moved_slots = 0;
    map->table.capacity = map->table.capacity == 0 ? FIRST_CAPACITY : map->table.capacity * 2;
    map->table.slots = must_calloc(1, table_bytes(&map->table));
}

static void finish_growing(struct id_map *map)
{
    while (map->outgrown.capacity > 0)
        move_some(map, MOVED_PER_ADDITION);
}

/* With small pages, nearly every probe of a large table misses the TLB. But the first touch of a
 * huge one can take milliseconds. The kernel is free to refuse. */
static void ask_for_huge_pages(const struct id_table *table)
{
    char *start = (char *)table->slots;
    size_t skipped = HUGE_PAGE_BYTES - (uintptr_t)start % HUGE_PAGE_BYTES;
    if (table_bytes(table) >= skipped + HUGE_PAGE_BYTES)
        (void)madvise(start + skipped, table_bytes(table) - skipped, MADV_HUGEPAGE);
}

void id_map_reserve(struct id_map *map, size_t count)
{
    while (!has_room_for(map, count)) {
        finish_growing(map);
        begin_growing(map);
        ask_for_huge_pages(&map->table);
    }
    finish_growing(map);
}

/* Maps */

void *id_map_get(const struct id_map *map, uint64_t id)
{
    void *object = table_get(&map->table, id);
    return object != NULL ? object : table_get(&map->outgrown, id);
}

void id_map_prefetch(const struct id_map *map, uint64_t id)
{
    table_prefetch(&map->table, id);
    table_prefetch(&map->outgrown, id);
}

void id_map_add(struct id_map *map, void *object)
{
    if (!has_room_for(map, map->count + 1)) {
        begin_growing(map);
        move_some(map, MOVED_AT_ONCE_MAX);
    } else if (map->outgrown.capacity > 0) {
        move_some(map, MOVED_PER_ADDITION);
    }
    assert(table_get(&map->outgrown, id_of(object)) == NULL);
    table_add(&map->table, object);
    map->count++;
}

void *id_map_remove(struct id_map *map, uint64_t id)
{
    void *removed = table_remove(&map->table, id);
    if (removed == NULL)
        removed = table_remove(&map->outgrown, id);
    map->count -= removed != NULL;
    return removed;
}

void *id_map_next(const struct id_map *map, size_t *cursor)
{
    while (*cursor < id_map_slot_count(map)) {
        void *object = id_map_slot(map, (*cursor)++);
        if (object != NULL)
            return object;
    }
    return NULL;
}

void id_map_free(struct id_map *map)
{
    free(map->table.slots);
    free(map->outgrown.slots);
    *map = (struct id_map){0};
}

void id_map_free_objects(struct id_map *map)
{
    ID_MAP_EACH (void, object, map)
        free(object);
    id_map_free(map);
}
