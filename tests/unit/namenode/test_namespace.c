/* Making, deleting and summing trees. */
#include <stdio.h>

#include "namenode/fs/totals.h"
#include "tests/unit/namenode/helper_rig.h"

static int mkdirs(struct rig *rig, const char *path, bool create_parents)
{
    return namespace_mkdirs(rig->fs, path, create_parents, "bob", 0750, &rig->err);
}

static int delete_path(struct rig *rig, const char *path, bool recursive)
{
    return namespace_delete(rig->fs, path, recursive, &rig->err);
}

static void mkdirs_makes_parents_only_when_asked(void **state)
{
    struct rig *rig = *state;
    assert_int_equal(mkdirs(rig, "/a/b/c", false), ERR_NOT_FOUND);
    assert_false(rig_exists(rig, "/a"));

    assert_int_equal(mkdirs(rig, "/a/b/c", true), 0);
    const struct inode *made = rig_find(rig, "/a/b/c");
    assert_true(made->is_directory);
    assert_int_equal(made->mode, 0750);
    assert_string_equal(made->traits->owner, "bob");
    assert_string_equal(made->traits->group, "supergroup");
}

static void mkdirs_of_a_directory_that_exists_changes_nothing(void **state)
{
    struct rig *rig = *state;
    rig_mkdirs(rig, "/a");
    uint64_t transaction = rig->state.journal.transaction;

    assert_int_equal(mkdirs(rig, "/a", false), 0);
    assert_int_equal(mkdirs(rig, "/", false), 0);
    assert_int_equal(rig->state.journal.transaction, transaction);
}

static void mkdirs_on_or_below_a_file_is_refused(void **state)
{
    struct rig *rig = *state;
    rig_touch(rig, "/file");
    assert_int_equal(mkdirs(rig, "/file", true), ERR_EXISTS);
    assert_int_equal(mkdirs(rig, "/file/a/b", true), ERR_NOT_DIRECTORY);
    assert_contains(rig->err.message, "/file is not a directory");
}

static void adding_or_deleting_a_child_touches_its_parent_alone(void **state)
{
    struct rig *rig = *state;
    const struct inode *parent = rig_mkdirs(rig, "/a");
    uint64_t start_ms = rig->fs->wall_ms;

    rig_pass(rig, 5);
    rig_mkdirs(rig, "/a/b");
    assert_int_equal(parent->modified_ms, start_ms + 5);

    rig_pass(rig, 5);
    assert_int_equal(delete_path(rig, "/a/b", false), 0);
    assert_int_equal(parent->modified_ms, start_ms + 10);
    assert_int_equal(rig->fs->root->modified_ms, start_ms);
}

static void a_directory_with_children_is_deleted_only_recursively(void **state)
{
    struct rig *rig = *state;
    rig_touch(rig, "/a/file");
    assert_int_equal(delete_path(rig, "/a", false), ERR_NOT_EMPTY);
    assert_true(rig_exists(rig, "/a/file"));

    assert_int_equal(delete_path(rig, "/a", true), 0);
    assert_false(rig_exists(rig, "/a"));
    assert_int_equal(delete_path(rig, "/a", true), ERR_NOT_FOUND);
}

static void the_root_is_never_deleted(void **state)
{
    struct rig *rig = *state;
    rig_touch(rig, "/file");
    assert_int_not_equal(delete_path(rig, "/", true), 0);
    rig_settle(rig);
    assert_true(rig_exists(rig, "/file"));
}

static void a_deleted_tree_is_reaped_in_slices_while_its_name_is_used_again(void **state)
{
    struct rig *rig = *state;
    size_t inodes_at_first = rig->fs->inodes.count;
    for (int i = 0; i < 40; i++) {
        char path[32];
        snprintf(path, sizeof path, "/tree/%d/%d", i % 4, i);
        rig_put(rig, path, "048");
    }
    assert_int_equal(delete_path(rig, "/tree", true), 0);

    assert_true(namespace_reap(rig->fs, 10));
    assert_in_range(rig->cluster->blocks.count, 30, 39);
    const struct block *kept = rig_put(rig, "/tree/0/0", "156");

    rig_settle(rig);
    assert_int_equal(rig->fs->inodes.count, inodes_at_first + 3);
    assert_int_equal(rig->cluster->blocks.count, 1);
    assert_nodes(rig_holders(kept), "156");
    assert_nodes(rig_nodes_told_to_delete(rig), "048");
    assert_int_equal(rig->nodes[0].deletes_asked, 40);
}

static void reaping_waits_while_the_store_lags(void **state)
{
    struct rig *rig = *state;
    rig_put(rig, "/tree/file", "048");
    rig->state.journal.store_lagging = true;
    assert_int_equal(delete_path(rig, "/tree", true), 0);
    rig_settle(rig);
    assert_false(rig_exists(rig, "/tree"));
    assert_int_equal(rig->cluster->blocks.count, 1);

    rig->state.journal.store_lagging = false;
    rig_settle(rig);
    assert_nodes(rig_nodes_told_to_delete(rig), "048");
}

static void a_delete_waits_for_a_sleeper_and_does_not_wake_it(void **state)
{
    struct rig *rig = *state;
    rig_put(rig, "/file", "048");
    rig_cycle(rig);
    rig_answer(rig);

    assert_int_equal(delete_path(rig, "/file", false), 0);
    rig_cycle(rig);
    assert_nodes(rig_nodes_in(rig, NODE_ASLEEP), "345678");
    assert_nodes(rig_nodes_told_to_delete(rig), "0");

    rig->cluster->settings.energy.enabled = false;
    rig_cycle(rig);
    rig_answer(rig);
    assert_nodes(rig_nodes_told_to_delete(rig), "048");
}

static void a_summary_counts_the_directory_itself_and_every_copy(void **state)
{
    struct rig *rig = *state;
    rig_put(rig, "/top/one", "048");
    rig_put(rig, "/top/sub/two", "048");
    rig_touch(rig, "/top/sub/empty");
    rig_put(rig, "/outside", "048");

    struct tree_summary summary = totals_summarize(rig->fs, rig_find(rig, "/top"));
    assert_int_equal(summary.directory_count, 2);
    assert_int_equal(summary.file_count, 3);
    assert_int_equal(summary.length, 2 * RIG_FILE_SIZE);
    assert_int_equal(summary.replicated_bytes, 6 * RIG_FILE_SIZE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(mkdirs_makes_parents_only_when_asked),
        rig_test(mkdirs_of_a_directory_that_exists_changes_nothing),
        rig_test(mkdirs_on_or_below_a_file_is_refused),
        rig_test(adding_or_deleting_a_child_touches_its_parent_alone),
        rig_test(a_directory_with_children_is_deleted_only_recursively),
        rig_test(the_root_is_never_deleted),
        rig_test(a_deleted_tree_is_reaped_in_slices_while_its_name_is_used_again),
        rig_test(reaping_waits_while_the_store_lags),
        rig_test(a_delete_waits_for_a_sleeper_and_does_not_wake_it),
        rig_test(a_summary_counts_the_directory_itself_and_every_copy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
