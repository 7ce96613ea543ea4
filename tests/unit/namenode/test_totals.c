/* What directories keep of the trees below them, against a walk of those trees. */
#include <stdio.h>

#include "namenode/fs/access.h"
#include "namenode/fs/classes.h"
#include "namenode/fs/edits.h"
#include "namenode/fs/policy.h"
#include "namenode/fs/totals.h"
#include "tests/unit/namenode/helper_rig.h"

enum {
    STEPS = 3000
};

struct path {
    char text[128];
};

/* One name is too long for the room that the others leave in an inode. */
static struct path random_path(struct random *random)
{
    static const char *const names[] = {"/a", "/b", "/a-name-that-is-much-longer"};
    struct path path = {""};
    size_t size = 0;
    for (uint32_t depth = 1 + random_below(random, 4); depth > 0; depth--) {
        size += (size_t)snprintf(path.text + size, sizeof path.text - size, "%s",
                                 names[random_below(random, COUNT_OF(names))]);
    }
    return path;
}

static void set_access(struct fs *fs, const struct inode *inode, struct random *random)
{
    Stored__Inode row = inode_to_row(fs, inode);
    row.mode = random_below(random, 4) == 0 ? 0700 : 0755;
    row.owner = random_below(random, 4) == 0 ? "bob" : "ann";
    inode_save(fs, &row);
}

static void change_file(struct rig *rig, struct inode *file, struct random *random)
{
    struct inode *other = path_lookup(rig->fs, random_path(random).text).inode;
    struct edit edit = {.file = file, .path = "a file"};
    /* Any of these may be refused. */
    if (other != NULL && !other->is_directory)
        (void)edits_concat(rig->fs, file, &other, 1, &rig->err);
    else if (random_below(random, 2) == 0)
        (void)edits_truncate(rig->fs, &edit, 0, &rig->err);
    else
        (void)classes_set_keywords(rig->fs, file, "winter", &rig->err);
}

static void change_at_random(struct rig *rig, struct random *random)
{
    struct fs *fs = rig->fs;
    struct path path = random_path(random);
    struct lookup lookup = path_lookup(fs, path.text);
    uint32_t choice = random_below(random, 12);
    if (lookup.inode == NULL && lookup.deepest->is_directory && strlen(path.text) > 4)
        rig_put(rig, path.text, "048");
    else if (choice == 0)
        (void)namespace_delete(fs, path.text, true, &rig->err);
    else if (choice <= 3)
        (void)namespace_move(fs, path.text, random_path(random).text);
    else if (choice <= 5)
        policy_set(fs, lookup.deepest, random_below(random, 2) * 2, AWAKE_INHERITED);
    else if (choice == 6)
        policy_set_availability(fs, lookup.deepest, random_below(random, 2) * 0.99999999);
    else if (choice == 7)
        set_access(fs, lookup.deepest, random);
    else if (!lookup.deepest->is_directory)
        change_file(rig, lookup.deepest, random);
    (void)namespace_reap(fs, 2);
}

/* Returns whether the caller may list all of it. */
static bool assert_agrees_with_a_walk(struct rig *rig, const struct inode *top)
{
    const struct caller caller = {.user = "ann"};
    struct tree_summary walked = {0};
    bool may_list = true;
    for (const struct inode *inode = top; inode != NULL; inode = path_walk_next(top, inode)) {
        walked.directory_count += inode->is_directory;
        walked.file_count += !inode->is_directory;
        walked.length += inode_length(inode);
        walked.replicated_bytes += inode_length(inode) * policy_of(rig->fs, inode).replication;
        may_list &= !inode->is_directory || access_allows(&caller, inode, RIGHTS_TO_LIST);
    }
    struct tree_summary kept = totals_summarize(rig->fs, top);
    assert_int_equal(kept.directory_count, walked.directory_count);
    assert_int_equal(kept.file_count, walked.file_count);
    assert_int_equal(kept.length, walked.length);
    assert_int_equal(kept.replicated_bytes, walked.replicated_bytes);
    assert_int_equal(access_list_tree(&caller, top, &rig->err), may_list ? 0 : ERR_DENIED);
    return may_list;
}

static void summaries_and_rights_agree_with_a_walk_after_any_change(void **state)
{
    struct rig *rig = *state;
    struct random random = {1};
    const struct inode *root = rig->fs->root;
    uint32_t refusals = 0;
    for (int step = 0; step < STEPS; step++) {
        change_at_random(rig, &random);
        for (const struct inode *top = root; top != NULL; top = path_walk_next(root, top))
            refusals += !assert_agrees_with_a_walk(rig, top);
    }
    assert_true(refusals > 0);
}

static void traits_are_shared_and_go_with_their_last_inode(void **state)
{
    struct rig *rig = *state;
    struct inode *one = rig_touch(rig, "/one");
    struct inode *other = rig_touch(rig, "/other");
    assert_ptr_equal(one->traits, other->traits);
    size_t count = rig->fs->traits.count;

    assert_int_equal(classes_set_keywords(rig->fs, one, "ski", &rig->err), 0);
    assert_string_equal(one->traits->keywords, "ski");
    assert_null(other->traits->keywords);
    assert_int_equal(rig->fs->traits.count, count + 1);

    assert_int_equal(namespace_delete(rig->fs, "/one", false, &rig->err), 0);
    rig_settle(rig);
    assert_int_equal(rig->fs->traits.count, count);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        rig_test(summaries_and_rights_agree_with_a_walk_after_any_change),
        rig_test(traits_are_shared_and_go_with_their_last_inode),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
