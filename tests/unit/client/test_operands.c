/* What put and mv make of awkward operands, and what a replaced file keeps. */
#include "tests/unit/client/helper_command.h"

static void a_replaced_file_keeps_its_own_policy(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->policy_from = "/dir/file";
    assert_int_equal(TORPOR("put", "-f", "/dev/null", "/dir//file"), 0);
    assert_int_equal(cluster->created_replication, 2);
    assert_int_equal(cluster->set_awake, '2');
}

static void a_policy_that_was_inherited_stays_so(void **state)
{
    struct fake_cluster *cluster = *state;
    assert_int_equal(TORPOR("put", "-f", "/dev/null", "/dir/file"), 0);
    assert_int_equal(cluster->created_replication, FAKE_REPLICATION);
    assert_int_equal(cluster->scripts[FAKE_SET_REPLICATION].calls, 0);
    assert_int_equal(cluster->scripts[FAKE_SET_POLICY].calls, 0);
}

static void a_replication_that_is_given_wins_and_bounds_the_awake_copies(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->policy_from = "/dir/file";
    assert_int_equal(TORPOR("put", "-f", "--replication=1", "/dev/null", "/dir/file"), 0);
    assert_int_equal(cluster->created_replication, 1);
    assert_int_equal(cluster->set_awake, '1');
}

static void choosing_the_default_replication_is_said_outright(void **state)
{
    struct fake_cluster *cluster = *state;
    assert_int_equal(TORPOR("put", "-f", "--replication=3", "/dev/null", "/dir/file"), 0);
    assert_int_equal(cluster->scripts[FAKE_SET_REPLICATION].calls, 1);
}

static void a_put_leaves_out_the_second_of_two_namesakes(void **state)
{
    struct fake_cluster *cluster = *state;
    assert_int_equal(TORPOR("put", "-f", "/dev/null", "/dev/./null", "/dir"), 1);
    assert_contains(command_output,
                    "left out /dev/./null: an earlier source also goes to /dir/null");
    assert_int_equal(cluster->scripts[FAKE_RENAME].calls, 1);
}

static void a_move_leaves_out_the_second_of_two_namesakes_and_goes_on(void **state)
{
    struct fake_cluster *cluster = *state;
    assert_int_equal(TORPOR("mv", "-f", "/a/x", "/b/x/", "/b/y", "/dir"), 1);
    assert_contains(command_output, "left out /b/x/");
    assert_int_equal(cluster->scripts[FAKE_RENAME].calls, 2);
}

static void a_move_onto_itself_is_not_told_to_force(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->scripts[FAKE_RENAME].refusal_code = ERR_EXISTS;
    cluster->scripts[FAKE_RENAME].refusals = 2;
    assert_int_equal(TORPOR("mv", "/a", "//a"), 1);
    assert_contains(command_output, "choose another path");
    assert_int_equal(TORPOR("mv", "/a", "/b"), 1);
    assert_contains(command_output, "add -f");
}

static void a_bad_block_size_gets_the_whole_rule(void **state)
{
    struct fake_cluster *cluster = *state;
    assert_int_equal(TORPOR("put", "-f", "--block-size=1", "/dev/null", "/file"), 1);
    assert_contains(command_output,
                    "1 byte; choose a size from 128 KiB to 64 GiB that is a multiple of 512");
}

static void ls_accepts_the_flag_for_a_long_listing(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->listed_name = "entry";
    assert_int_equal(TORPOR("ls", "-l", "/dir"), 0);
    assert_contains(command_output, "/dir/entry");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FAKE_TEST(a_replaced_file_keeps_its_own_policy),
        FAKE_TEST(a_policy_that_was_inherited_stays_so),
        FAKE_TEST(a_replication_that_is_given_wins_and_bounds_the_awake_copies),
        FAKE_TEST(choosing_the_default_replication_is_said_outright),
        FAKE_TEST(a_put_leaves_out_the_second_of_two_namesakes),
        FAKE_TEST(a_move_leaves_out_the_second_of_two_namesakes_and_goes_on),
        FAKE_TEST(a_move_onto_itself_is_not_told_to_force),
        FAKE_TEST(a_bad_block_size_gets_the_whole_rule),
        FAKE_TEST(ls_accepts_the_flag_for_a_long_listing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
