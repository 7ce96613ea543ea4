#include "common/array.h"
#include "common/random.h"
#include "common/slab.h"
#include "tests/unit/unit.h"

enum {
    OBJECT_COUNT = 6000 /* Several slabs of the largest size. */
};

static void assert_filled_with(const uint8_t *object, uint8_t value)
{
    uint8_t expected[SLAB_OBJECT_MAX];
    memset(expected, value, sizeof expected);
    assert_int_equal(memcmp(object, expected, slab_object_size(object)), 0);
}

static void objects_start_zeroed_and_never_overlap(void **state)
{
    (void)state;
    static const size_t sizes[] = {1, 9, SLAB_OBJECT_MAX - 7, SLAB_OBJECT_MAX};
    static uint8_t *objects[OBJECT_COUNT];
    struct slabs slabs;
    slabs_init(&slabs);
    struct random random = {1};
    for (int step = 0; step < 5 * OBJECT_COUNT; step++) {
        uint32_t i = random_below(&random, OBJECT_COUNT);
        if (objects[i] != NULL)
            assert_filled_with(objects[i], (uint8_t)i);
        slab_free(objects[i]);
        size_t size = sizes[random_below(&random, COUNT_OF(sizes))];
        objects[i] = slab_alloc(&slabs, size);
        assert_in_range(slab_object_size(objects[i]), size, size + SLAB_GRAIN - 1);
        assert_filled_with(objects[i], 0);
        memset(objects[i], (uint8_t)i, slab_object_size(objects[i]));
    }

    for (size_t i = 0; i < OBJECT_COUNT; i++)
        slab_free(objects[i]);
    for (size_t i = 0; i < COUNT_OF(slabs.with_room); i++) /* At most one slab is kept. */
        assert_ptr_equal(slabs.with_room[i].next, slabs.with_room[i].previous);
    slabs_free(&slabs);
}

int main(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(objects_start_zeroed_and_never_overlap)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
