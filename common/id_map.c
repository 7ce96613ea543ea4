/* Open addressing with linear probing. Removal shifts later entries back, so there are no
 * tombstones and lookups stay short however much the table churns. */
#include "common/id_map.h"

#include <assert.h>
#include <stdlib.h>

#include "common/hash.h"
#include "common/memory.h"

enum {
    FIRST_CAPACITY = 8
};

static uint64_t id_of(const void *object)
{
    return *(const uint64_t *)object;
}

/* The slot that holds `id`, or the empty one where it would go. */
static size_t find_slot(const struct id_map *map, uint64_t id)
{
    size_t mask = map->capacity - 1;
    size_t slot = hash_u64(id) & mask;
    while (map->slots[slot] != NULL && id_of(map->slots[slot]) != id)
        slot = (slot + 1) & mask;
    return slot;
}

static void grow(struct id_map *map)
{
    struct id_map old = *map;
    map->capacity = old.capacity == 0 ? FIRST_CAPACITY : old.capacity * 2;
    map->slots = must_calloc(map->capacity, sizeof *map->slots);
    ID_MAP_EACH (void, object, &old)
        map->slots[find_slot(map, id_of(object))] = object;
    free(old.slots);
}

void *id_map_get(const struct id_map *map, uint64_t id)
{
    return map->count == 0 ? NULL : map->slots[find_slot(map, id)];
}

void id_map_add(struct id_map *map, void *object)
{
    if ((map->count + 1) * 4 > map->capacity * 3)
        grow(map);
    size_t slot = find_slot(map, id_of(object));
    assert(map->slots[slot] == NULL);
    map->slots[slot] = object;
    map->count++;
}

void *id_map_remove(struct id_map *map, uint64_t id)
{
    if (map->count == 0)
        return NULL;
    size_t hole = find_slot(map, id);
    void *removed = map->slots[hole];
    if (removed == NULL)
        return NULL;

    size_t mask = map->capacity - 1;
    for (size_t slot = (hole + 1) & mask; map->slots[slot] != NULL; slot = (slot + 1) & mask) {
        size_t home = hash_u64(id_of(map->slots[slot])) & mask;
        if (((slot - home) & mask) >= ((slot - hole) & mask)) {
            map->slots[hole] = map->slots[slot];
            hole = slot;
        }
    }
    map->slots[hole] = NULL;
    map->count--;
    return removed;
}

void *id_map_next(const struct id_map *map, size_t *cursor)
{
    while (*cursor < map->capacity) {
        void *object = map->slots[(*cursor)++];
        if (object != NULL)
            return object;
    }
    return NULL;
}

void id_map_free(struct id_map *map)
{
    free(map->slots);
    *map = (struct id_map){0};
}

void id_map_free_objects(struct id_map *map)
{
    ID_MAP_EACH (void, object, map)
        free(object);
    id_map_free(map);
}
