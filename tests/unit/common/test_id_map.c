#include <stdbool.h>

#include "common/id_map.h"
#include "common/random.h"
#include "tests/unit/unit.h"

enum {
    MOST_OBJECTS = 200,
    STEPS = 2000,
};

/* The model is this array: each object knows whether it should be in the map. */
struct object {
    uint64_t id;
    bool present;
};

static void assert_agrees(const struct id_map *map, const struct object *objects, size_t count)
{
    size_t present = 0;
    for (size_t i = 0; i < count; i++) {
        assert_ptr_equal(id_map_get(map, objects[i].id), objects[i].present ? &objects[i] : NULL);
        present += objects[i].present;
    }
    assert_int_equal(map->count, present);
}

static void assert_walks_meet_each_once(const struct id_map *map, const struct object *objects)
{
    int meetings[MOST_OBJECTS] = {0};
    ID_MAP_EACH (struct object, object, map)
        meetings[object - objects]++;
    size_t cursor = 0;
    for (struct object *object; (object = id_map_next(map, &cursor)) != NULL;)
        meetings[object - objects]++;
    for (size_t i = 0; i < MOST_OBJECTS; i++)
        assert_int_equal(meetings[i], objects[i].present ? 2 : 0);
}

static void churn(uint64_t seed, uint32_t count)
{
    struct random random = {seed};
    struct object objects[MOST_OBJECTS] = {{.id = 0}, {.id = UINT64_MAX}};
    for (size_t i = 2; i < count; i++)
        objects[i].id = random_next(&random);

    struct id_map map = {0};
    for (int step = 0; step < STEPS; step++) {
        struct object *object = &objects[random_below(&random, count)];
        bool adds = !object->present && random_below(&random, 4) != 0;
        if (adds)
            id_map_add(&map, object);
        else
            assert_ptr_equal(id_map_remove(&map, object->id), object->present ? object : NULL);
        object->present = adds;
        assert_agrees(&map, objects, count);
    }
    assert_walks_meet_each_once(&map, objects);
    id_map_free(&map);
}

/* Small tables make probes wrap round the end; large ones grow several times. */
static void random_changes_agree_with_a_model(void **state)
{
    (void)state;
    for (uint32_t seed = 0; seed < 40; seed++)
        churn(seed, seed % 4 == 0 ? MOST_OBJECTS : 6 + seed);
}

static void a_large_map_works_while_it_grows(void **state)
{
    (void)state;
    static struct object objects[40000];
    const uint32_t count = sizeof objects / sizeof *objects;
    for (uint32_t i = 0; i < count; i++)
        objects[i].id = i;
    struct random random = {1};
    struct id_map map = {0};
    int checks_while_growing = 0;
    for (uint32_t i = 0; i < count; i++) {
        id_map_add(&map, &objects[i]);
        objects[i].present = true;
        if (map.outgrown.capacity == 0 || i % 4 != 0)
            continue;
        struct object *object = &objects[random_below(&random, i)];
        assert_ptr_equal(id_map_remove(&map, object->id), object->present ? object : NULL);
        object->present = false;
        if (i % 128 != 0)
            continue;
        assert_agrees(&map, objects, count);
        size_t met = 0;
        ID_MAP_EACH (struct object, each, &map)
            met += each->present;
        assert_int_equal(met, map.count);
        checks_while_growing++;
    }
    assert_true(checks_while_growing > 5);
    assert_agrees(&map, objects, count);
    id_map_free(&map);
}

static void room_is_reserved_even_while_it_grows(void **state)
{
    (void)state;
    static struct object objects[400000];
    const uint32_t count = sizeof objects / sizeof *objects;
    for (uint32_t i = 0; i < count; i++)
        objects[i] = (struct object){i, true};
    struct id_map map = {0};
    while (map.outgrown.capacity == 0)
        id_map_add(&map, &objects[map.count]);

    id_map_reserve(&map, count);
    size_t slot_count = id_map_slot_count(&map);
    while (map.count < count)
        id_map_add(&map, &objects[map.count]);
    assert_int_equal(id_map_slot_count(&map), slot_count);
    assert_agrees(&map, objects, count);
    id_map_free(&map);
}

static void a_freed_map_is_empty_and_usable(void **state)
{
    (void)state;
    struct object object = {.id = 7};
    struct id_map map = {0};
    id_map_add(&map, &object);
    id_map_free(&map);
    assert_null(id_map_get(&map, 7));
    assert_null(id_map_remove(&map, 7));
    assert_null(id_map_next(&map, &(size_t){0}));

    id_map_add(&map, &object);
    assert_ptr_equal(id_map_get(&map, 7), &object);
    id_map_free(&map);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_changes_agree_with_a_model),
        cmocka_unit_test(a_large_map_works_while_it_grows),
        cmocka_unit_test(room_is_reserved_even_while_it_grows),
        cmocka_unit_test(a_freed_map_is_empty_and_usable),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
