#include "namenode/fs/policy.h"
#include "tests/unit/namenode/helper_rig.h"

#define assert_demand(block, copies, copies_awake)                                                 \
    do {                                                                                           \
        assert_int_equal((block)->edge->demand.replication, copies);                               \
        assert_int_equal((block)->edge->demand.awake, copies_awake);                               \
    } while (0)

static void set_policy(struct rig *rig, const char *path, uint32_t replication, int32_t awake)
{
    policy_set(rig->fs, rig_find(rig, path), replication, awake);
    rig_settle(rig);
}

static void by_default_one_copy_of_three_is_awake(void **state)
{
    struct rig *rig = *state;
    const struct block *block = rig_put(rig, "/file", "048");
    assert_demand(block, 3, 1);
}

static void each_value_comes_from_the_nearest_ancestor_that_sets_it(void **state)
{
    struct rig *rig = *state;
    const struct block *deep = rig_put(rig, "/a/b/c/file", "048");
    const struct block *shallow = rig_put(rig, "/a/file", "048");
    const struct block *outside = rig_put(rig, "/file", "048");

    set_policy(rig, "/a/b", REPLICATION_INHERITED, 0);
    set_policy(rig, "/a", 4, 2);
    assert_demand(deep, 4, 0);
    assert_demand(shallow, 4, 2);
    assert_demand(outside, 3, 1);

    struct policy policy = policy_of(rig->fs, rig_find(rig, "/a/b/c/file"));
    assert_ptr_equal(policy.replication_from, rig_find(rig, "/a"));
    assert_ptr_equal(policy.awake_from, rig_find(rig, "/a/b"));

    set_policy(rig, "/a/b", REPLICATION_INHERITED, AWAKE_INHERITED);
    assert_demand(deep, 4, 2);
}

static void a_new_file_is_written_as_its_directory_asks(void **state)
{
    struct rig *rig = *state;
    rig_mkdirs(rig, "/a");
    set_policy(rig, "/a", 2, 0);

    const struct block *block = rig_put(rig, "/a/file", "012345678");
    assert_demand(block, 2, 0);
    assert_int_equal(block->edge->disk_count, 2);
}

static void a_replication_that_the_writer_chose_beats_the_directory(void **state)
{
    struct rig *rig = *state;
    rig_mkdirs(rig, "/a");
    set_policy(rig, "/a", 2, AWAKE_INHERITED);

    struct new_file request = rig_new_file("/a/file");
    request.replication = 5;
    struct inode *file;
    assert_int_equal(writers_create(rig->fs, &request, &file, &rig->err), 0);
    assert_int_equal(policy_of(rig->fs, file).replication, 5);
}

static void no_more_copies_are_awake_than_exist(void **state)
{
    struct rig *rig = *state;
    const struct block *block = rig_put(rig, "/a/file", "048");
    set_policy(rig, "/a", REPLICATION_INHERITED, 3);
    set_policy(rig, "/a/file", 2, AWAKE_INHERITED);
    assert_demand(block, 2, 2);
}

static void auto_keeps_a_copy_of_a_new_file_awake(void **state)
{
    struct rig *rig = *state;
    const struct block *block = rig_put(rig, "/a/file", "048");
    set_policy(rig, "/", REPLICATION_INHERITED, 0);
    set_policy(rig, "/a", REPLICATION_INHERITED, AWAKE_AUTO);
    assert_demand(block, 3, 1);
}

static void a_renamed_tree_takes_the_policy_of_its_new_place(void **state)
{
    struct rig *rig = *state;
    const struct block *block = rig_put(rig, "/tree/sub/file", "048");
    rig_mkdirs(rig, "/cold");
    set_policy(rig, "/cold", REPLICATION_INHERITED, 0);

    assert_true(namespace_move(rig->fs, "/tree", "/cold"));
    rig_settle(rig);
    assert_demand(block, 3, 0);

    assert_true(namespace_move(rig->fs, "/cold/tree", "/"));
    rig_settle(rig);
    assert_demand(block, 3, 1);
}

static void a_file_renamed_behind_a_sweep_is_not_missed(void **state)
{
    struct rig *rig = *state;
    const struct block *first = rig_put(rig, "/d/b", "048");
    const struct block *last = rig_put(rig, "/d/z", "048");

    policy_set(rig->fs, rig_find(rig, "/d"), REPLICATION_INHERITED, 2);
    assert_true(policy_sweep(rig->fs, 1));
    assert_demand(first, 3, 2);
    assert_demand(last, 3, 1);

    assert_true(namespace_move(rig->fs, "/d/z", "/d/a"));
    rig_settle(rig);
    assert_demand(last, 3, 2);
}

static void a_sweep_ends_when_its_directory_is_deleted(void **state)
{
    struct rig *rig = *state;
    rig_put(rig, "/d/sub/a", "048");
    rig_put(rig, "/d/sub/b", "048");
    policy_set(rig->fs, rig_find(rig, "/d"), REPLICATION_INHERITED, 2);
    assert_true(policy_sweep(rig->fs, 2));

    assert_int_equal(namespace_delete(rig->fs, "/d", true, &rig->err), 0);
    assert_false(namespace_reap(rig->fs, 100));
    assert_false(policy_sweep(rig->fs, 100));
}

static void a_deleted_file_keeps_its_policy_until_it_is_reaped(void **state)
{
    struct rig *rig = *state;
    const struct inode *file = rig_touch(rig, "/cold/tree/file");
    set_policy(rig, "/cold", 2, 0);

    assert_int_equal(namespace_delete(rig->fs, "/cold/tree", true, &rig->err), 0);
    assert_int_equal(policy_demand(rig->fs, file).replication, 2);
    assert_int_equal(policy_demand(rig->fs, file).awake, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(by_default_one_copy_of_three_is_awake),
        rig_test(each_value_comes_from_the_nearest_ancestor_that_sets_it),
        rig_test(a_new_file_is_written_as_its_directory_asks),
        rig_test(a_replication_that_the_writer_chose_beats_the_directory),
        rig_test(no_more_copies_are_awake_than_exist),
        rig_test(auto_keeps_a_copy_of_a_new_file_awake),
        rig_test(a_renamed_tree_takes_the_policy_of_its_new_place),
        rig_test(a_file_renamed_behind_a_sweep_is_not_missed),
        rig_test(a_sweep_ends_when_its_directory_is_deleted),
        rig_test(a_deleted_file_keeps_its_policy_until_it_is_reaped),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
