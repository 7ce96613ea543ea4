/* A hash table of objects by 64-bit id. It holds pointers alone, 12 to 24 bytes an entry: each
 * object starts with its own `uint64_t` id. The caller owns the objects. A zeroed map is empty.
 * A large one grows a little with each addition, so that none of them takes long. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct id_table {
    void **slots;
    size_t capacity; /* A power of two, or 0. */
};

struct id_map {
    struct id_table table;
    struct id_table outgrown; /* Has the objects that have yet to move to `table`, */
    size_t moved_slots;       /* none of them in its first slots. */
    size_t count;
};

void *id_map_get(const struct id_map *map, uint64_t id);

/* A hint that `id` will soon be looked up or added. */
void id_map_prefetch(const struct id_map *map, uint64_t id);

/* Makes room for `count` objects in all, at once, which can take long. It is for a bulk load. */
void id_map_reserve(struct id_map *map, size_t count);

/* No object with the same id may be in the map. */
void id_map_add(struct id_map *map, void *object);

/* Returns the object, or NULL if there was none. */
void *id_map_remove(struct id_map *map, uint64_t id);

/* The next object at or after `*cursor`, which starts at 0, or NULL. If the map changes between
 * calls, objects may be skipped or met twice. */
void *id_map_next(const struct id_map *map, size_t *cursor);

/* Frees the table and leaves the map empty. */
void id_map_free(struct id_map *map);

/* Likewise, and calls free() on every object. */
void id_map_free_objects(struct id_map *map);

/* For ID_MAP_EACH. */
static inline size_t id_map_slot_count(const struct id_map *map)
{
    return map->table.capacity + map->outgrown.capacity;
}

static inline void *id_map_slot(const struct id_map *map, size_t slot)
{
    return slot < map->table.capacity ? map->table.slots[slot]
                                      : map->outgrown.slots[slot - map->table.capacity];
}

/* Declares `type *item`. A `break` does not end this loop; return, or use id_map_next(). */
/* NOLINTBEGIN(bugprone-macro-parentheses) */
#define ID_MAP_EACH(type, item, map)                                                               \
    for (size_t item##_slot = 0; item##_slot < id_map_slot_count(map); item##_slot++)              \
        for (type *item = id_map_slot(map, item##_slot); item != NULL; item = NULL)
/* NOLINTEND(bugprone-macro-parentheses) */
