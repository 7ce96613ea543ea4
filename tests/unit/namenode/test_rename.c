/* HDFS's two renames, case by case. Each case starts from a fresh copy of the same tree. */
#include "tests/unit/namenode/helper_rig.h"

static struct rig *plant_tree(void)
{
    void *rig;
    rig_set_up(&rig);
    rig_touch(rig, "/file");
    rig_touch(rig, "/other");
    rig_touch(rig, "/dir/sub/leaf");
    rig_touch(rig, "/full/other");
    rig_mkdirs(rig, "/empty");
    return rig;
}

struct attempt {
    struct rig *rig;
    const struct inode *source;
    uint64_t transaction;
};

static struct attempt begin_attempt(const char *source)
{
    struct rig *rig = plant_tree();
    rig_pass(rig, SECOND_MS); /* So that even touching a directory makes a record. */
    return (struct attempt){rig, path_lookup(rig->fs, source).inode,
                            rig->state.journal.transaction};
}

/* With a `result` of NULL, nothing may have changed. */
static void end_attempt(struct attempt attempt, const char *source, const char *result)
{
    void *rig = attempt.rig;
    rig_settle(rig);
    if (result == NULL) {
        assert_int_equal(attempt.rig->state.journal.transaction, attempt.transaction);
    } else {
        assert_ptr_equal(rig_find(rig, result), attempt.source);
        assert_false(rig_exists(rig, source));
    }
    rig_tear_down(&rig);
}

static void the_old_rename_follows_hdfs(void **state)
{
    (void)state;
    static const struct {
        const char *source;
        const char *destination;
        bool answer;
        const char *result;
    } cases[] = {
        {"/file", "/dir/new", true, "/dir/new"},
        {"/dir", "/dir2", true, "/dir2"},
        {"/absent", "/new", false, NULL},
        {"/file", "/absent/new", false, NULL},
        {"/file", "/other/new", false, NULL},
        {"/file", "/other", false, NULL},
        {"/dir", "/other", false, NULL},
        {"/file", "/full", true, "/full/file"},
        {"/other", "/full", false, NULL},
        {"/dir", "/empty", true, "/empty/dir"},
        {"/dir", "/full", true, "/full/dir"},
        {"/dir/sub", "/", true, "/sub"},
        {"/file", "/file", true, NULL},
        {"/dir", "/dir", false, NULL},
        {"/dir", "/dir/sub", false, NULL},
        {"/dir", "/dir/sub/new", false, NULL},
        {"/", "/empty", false, NULL},
        {"/", "/new", false, NULL},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct attempt attempt = begin_attempt(cases[i].source);
        bool answer = namespace_move(attempt.rig->fs, cases[i].source, cases[i].destination);
        if (answer != cases[i].answer)
            fail_msg("%s to %s gave %d", cases[i].source, cases[i].destination, answer);
        end_attempt(attempt, cases[i].source, cases[i].result);
    }
}

static void assert_rename2(const char *source, const char *destination, bool overwrite, int code)
{
    struct attempt attempt = begin_attempt(source);
    int rv = namespace_rename(attempt.rig->fs, source, destination, overwrite, &attempt.rig->err);
    if (rv != code)
        fail_msg("%s to %s, overwrite %d, gave %d for %d", source, destination, overwrite, rv,
                 code);
    end_attempt(attempt, source, code == 0 ? destination : NULL);
}

static void rename2_follows_hdfs(void **state)
{
    (void)state;
    static const struct {
        const char *source;
        const char *destination;
        int plain;
        int overwriting;
    } cases[] = {
        {"/file", "/dir/new", 0, 0},
        {"/dir", "/dir2", 0, 0},
        {"/absent", "/new", ERR_NOT_FOUND, ERR_NOT_FOUND},
        {"/file", "/absent/new", ERR_NOT_FOUND, ERR_NOT_FOUND},
        {"/file", "/other/new", ERR_NOT_DIRECTORY, ERR_NOT_DIRECTORY},
        {"/file", "/other", ERR_EXISTS, 0},
        {"/file", "/empty", ERR_IO, ERR_IO},
        {"/dir", "/other", ERR_IO, ERR_IO},
        {"/dir", "/empty", ERR_EXISTS, 0},
        {"/dir", "/full", ERR_EXISTS, ERR_IO},
        {"/dir/sub", "/dir", ERR_EXISTS, ERR_IO},
        {"/file", "/file", ERR_EXISTS, ERR_EXISTS},
        {"/dir", "/dir", ERR_EXISTS, ERR_EXISTS},
        {"/dir", "/dir/sub/new", ERR_IO, ERR_IO},
        {"/", "/new", ERR_IO, ERR_IO},
        {"/dir", "/", ERR_IO, ERR_IO},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_rename2(cases[i].source, cases[i].destination, false, cases[i].plain);
        assert_rename2(cases[i].source, cases[i].destination, true, cases[i].overwriting);
    }
}

static void overwriting_deletes_the_blocks_of_the_replaced_file_alone(void **state)
{
    struct rig *rig = *state;
    const struct block *kept = rig_put(rig, "/new", "048");
    rig_put(rig, "/old", "156");

    assert_int_equal(namespace_rename(rig->fs, "/new", "/old", true, &rig->err), 0);
    rig_settle(rig);
    assert_ptr_equal(inode_last_block(rig_find(rig, "/old")), kept);
    assert_nodes(rig_nodes_told_to_delete(rig), "156");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_old_rename_follows_hdfs),
        cmocka_unit_test(rename2_follows_hdfs),
        rig_test(overwriting_deletes_the_blocks_of_the_replaced_file_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
