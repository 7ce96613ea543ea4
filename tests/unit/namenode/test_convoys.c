/* Blocks that move together. */
#include <stdio.h>

#include "namenode/blocks/convoys.h"
#include "namenode/energy/placement.h"
#include "tests/unit/namenode/helper_rig.h"

/* Enough for convoys of three. */
static void add_many_blocks(struct rig *rig)
{
    for (int i = 0; i < 3 * 8192; i++) {
        char path[32];
        snprintf(path, sizeof path, "/many/%d", i);
        rig_put(rig, path, "048");
    }
}

static void convoys_form_only_among_many_blocks_and_are_short(void **state)
{
    struct rig *rig = *state;
    const struct block *first = rig_put(rig, "/first", "012");
    const struct block *second = rig_put(rig, "/second", "012");
    const struct block *third = rig_put(rig, "/third", "012");
    const struct block *stranger = rig_put(rig, "/stranger", "345");
    convoys_note_copy(rig->cluster, first, 4);
    assert_int_equal(convoys_target(rig->cluster, second), NO_DISK);

    add_many_blocks(rig);
    convoys_note_copy(rig->cluster, first, 4);
    assert_int_equal(convoys_target(rig->cluster, first), NO_DISK); /* Of the same file. */
    assert_int_equal(convoys_target(rig->cluster, stranger), NO_DISK);
    assert_int_equal(convoys_target(rig->cluster, second), 4);
    convoys_note_copy(rig->cluster, second, 4);
    assert_int_equal(convoys_target(rig->cluster, third), 4);
    convoys_note_copy(rig->cluster, third, 4);
    assert_int_equal(convoys_target(rig->cluster, first), NO_DISK);
}

static bool suits(const struct rig *rig, struct copies live, uint32_t disk)
{
    struct demand demand = {.replication = 3, .awake = 1};
    return placement_still_suits(&rig->cluster->topology, &live, demand, RIG_FILE_SIZE, disk);
}

static void a_target_is_followed_only_while_it_is_safe_and_a_gain(void **state)
{
    struct rig *rig = *state;
    const struct copies in_one_tier = {3, {0, 1, 2}};
    assert_true(suits(rig, in_one_tier, 4));
    assert_false(suits(rig, in_one_tier, 1));
    assert_false(suits(rig, (struct copies){3, {0, 4, 8}}, 5));

    const struct copies on_one_rack = {2, {0, 3}};
    assert_false(suits(rig, on_one_rack, 6));
    assert_true(suits(rig, on_one_rack, 7));

    cluster_disk(rig->cluster, 5)->free_bytes = 0;
    assert_false(suits(rig, in_one_tier, 5));
    rig_disconnect(rig, 4);
    assert_false(suits(rig, in_one_tier, 4));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(convoys_form_only_among_many_blocks_and_are_short),
        rig_test(a_target_is_followed_only_while_it_is_safe_and_a_gain),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
