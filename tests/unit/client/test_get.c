/* What `torpor get` does to the local disk when the cluster fails or lies. */
#include <dirent.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "client/cli/dispatch.h"
#include "common/array.h"
#include "common/file.h"
#include "tests/unit/client/helper_command.h"
#include "tests/unit/remove_tree.h"

static char scratch[sizeof "/tmp/torpor-get-XXXXXX"];

/* Each test runs in a new directory that holds a file "old" and an empty directory "out". */
static int enter_scratch(void **fixture)
{
    struct error err;
    memcpy(scratch, "/tmp/torpor-get-XXXXXX", sizeof scratch);
    assert_non_null(mkdtemp(scratch));
    assert_int_equal(chdir(scratch), 0);
    assert_int_equal(mkdir("out", 0700), 0);
    assert_int_equal(file_publish("./old", "old", 3, 0600, &err), 0);
    return fake_cluster_start(fixture);
}

static int leave_scratch(void **fixture)
{
    assert_int_equal(remove_tree(scratch), 0);
    return fake_cluster_stop(fixture);
}

#define SCRATCH_TEST(test) cmocka_unit_test_setup_teardown(test, enter_scratch, leave_scratch)

static int get(struct fake_cluster *cluster, char *source, char *target)
{
    char *argv[] = {"torpor", "get",           "-r",         source,
                    target,   "--user=tester", "--namenode", cluster->address};
    return dispatch(COUNT_OF(argv), argv);
}

static struct stat status_of(const char *path)
{
    struct stat status;
    assert_int_equal(lstat(path, &status), 0);
    return status;
}

static void assert_entry_count(const char *path, int expected)
{
    struct dirent **entries;
    int count = scandir(path, &entries, NULL, NULL);
    for (int i = 0; i < count; i++)
        free(entries[i]);
    free(entries);
    assert_int_equal(count - 2, expected);
}

static void a_listed_name_cannot_lead_out_of_the_target(void **state)
{
    struct fake_cluster *cluster = *state;
    const char *names[] = {"../../old", "..", ".", "a/b"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        cluster->listed_name = names[i];
        assert_int_equal(get(cluster, "/dir", "out"), 1);
        assert_entry_count("out/dir", 0);
        assert_int_equal(status_of("old").st_size, 3);
    }
}

static void a_link_inside_the_target_is_replaced_and_not_followed(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->listed_name = "link";
    assert_int_equal(mkdir("out/dir", 0700), 0);
    assert_int_equal(symlink("../../old", "out/dir/link"), 0);
    assert_int_equal(get(cluster, "/dir", "out"), 0);
    assert_int_equal(status_of("out/dir/link").st_size, FAKE_FILE_BYTES);
    assert_int_equal(status_of("old").st_size, 3);
}

static void a_link_that_the_user_names_is_followed_and_the_mode_kept(void **state)
{
    struct fake_cluster *cluster = *state;
    assert_int_equal(symlink("old", "link"), 0);
    assert_int_equal(chmod("old", 0640), 0);
    assert_int_equal(get(cluster, "/file", "link"), 0);
    assert_true(S_ISLNK(status_of("link").st_mode));
    assert_int_equal(status_of("old").st_size, FAKE_FILE_BYTES);
    assert_int_equal(status_of("old").st_mode & 0777, 0640);
}

static void a_failure_midway_keeps_the_old_file_and_leaves_no_other(void **state)
{
    struct fake_cluster *cluster = *state;
    for (size_t i = 0; i < FAKE_NODES; i++) {
        cluster->nodes[i].fault = FAULT_CORRUPT;
        cluster->nodes[i].fault_offset = 2000000;
    }
    assert_int_equal(get(cluster, "/file", "old"), 1);
    assert_int_equal(status_of("old").st_size, 3);
    assert_entry_count(".", 2);
}

static void the_second_of_two_namesakes_is_left_out(void **state)
{
    struct fake_cluster *cluster = *state;
    assert_int_equal(TORPOR("get", "/a/x", "/b/x", "/b/y", "out"), 1);
    assert_contains(command_output, "left out /b/x");
    assert_entry_count("out", 2);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        SCRATCH_TEST(a_listed_name_cannot_lead_out_of_the_target),
        SCRATCH_TEST(a_link_inside_the_target_is_replaced_and_not_followed),
        SCRATCH_TEST(a_link_that_the_user_names_is_followed_and_the_mode_kept),
        SCRATCH_TEST(a_failure_midway_keeps_the_old_file_and_leaves_no_other),
        SCRATCH_TEST(the_second_of_two_namesakes_is_left_out),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
