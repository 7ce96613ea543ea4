/* What the operator's commands ask of the cluster, print and exit with. */
#include "tests/unit/client/helper_command.h"

static void plain_fsck_names_a_missing_block_and_reads_nothing(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->scripts[FAKE_FSCK].not_yets = 1;
    assert_int_equal(TORPOR("fsck"), 1);
    assert_contains(command_output, "/file: block 1 is missing");
    assert_int_equal(cluster->waking_fscks, 0);
    assert_int_equal(cluster->scripts[FAKE_LOCATE].calls, 0);
}

static void verifying_wakes_the_holders_and_reads_every_copy(void **state)
{
    struct fake_cluster *cluster = *state;
    assert_int_equal(TORPOR("fsck", "--verify"), 0);
    assert_contains(command_output, "8 good, 0 bad");
    assert_int_equal(cluster->waking_fscks, 1);
    for (size_t i = 0; i < FAKE_NODES; i++)
        assert_int_equal(cluster->nodes[i].requests, FAKE_BLOCKS);
}

static void verifying_names_and_reports_a_corrupt_copy(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_set_fault(cluster, 3, FAULT_CORRUPT, FAKE_BLOCK_BYTES - 1);
    assert_int_equal(TORPOR("fsck", "--verify", "--json"), 1);
    assert_contains(command_output, "/file: block 0 is corrupt on dn3");
    assert_contains(command_output, "[{\"block\": 0, \"node\": \"dn3\", \"problem\": \"corrupt\"");
    assert_contains(command_output, "\"damaged_files\": 1, \"good_copies\": 7, \"bad_copies\": 1");
    assert_int_equal(cluster->nodes[3].bad_reports, 1);
}

static void a_copy_that_is_not_served_is_named_and_reported(void **state)
{
    struct fake_cluster *cluster = *state;
    server_stop(&cluster->nodes[1].server);
    assert_int_equal(TORPOR("fsck", "--verify"), 1);
    assert_contains(command_output, "/file: block 1 is unreadable on dn1");
    assert_contains(command_output, "6 good, 2 bad");
    assert_int_equal(cluster->nodes[1].bad_reports, FAKE_BLOCKS);
}

static void a_copy_that_arrives_damaged_once_is_good(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_set_fault(cluster, 1, FAULT_CORRUPT_ONCE, 500000);
    assert_int_equal(TORPOR("fsck", "--verify"), 0);
    assert_contains(command_output, "8 good, 0 bad");
}

static void retiring_waits_until_the_node_is_safe_to_remove(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->scripts[FAKE_STATUS].not_yets = 4;
    assert_int_equal(TORPOR("node", "retire", "dn0"), 0);
    assert_int_equal(TORPOR("status"), 0);
    assert_contains(command_output, "dn0: not yet safe to remove");

    assert_int_equal(TORPOR("node", "retire", "dn0", "--wait"), 0);
    assert_int_equal(cluster->scripts[FAKE_STATUS].calls, 5);
    assert_contains(command_output, "dn0 is safe to remove");
}

static void status_lists_versions_only_when_they_differ(void **state)
{
    struct fake_cluster *cluster = *state;
    assert_int_equal(TORPOR("status"), 0);
    assert_contains(command_output, "2.0 on the NameNode and every node");
    assert_null(strstr(command_output, "VERSION"));

    cluster->nodes[1].version = "1.9";
    assert_int_equal(TORPOR("status"), 0);
    assert_contains(command_output, "VERSION");
    assert_contains(strstr(command_output, "dn1"), "1.9");
    assert_contains(command_output, "2.0 on the NameNode; some nodes differ");
}

static void a_retirement_that_is_called_off_ends_the_wait(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->scripts[FAKE_SET_DUTY].not_yets = 1;
    assert_int_equal(TORPOR("node", "retire", "dn0", "--wait"), 1);
    assert_contains(command_output, "no longer retiring");
}

static void setrep_walks_trees_and_does_not_wait_for_missing_blocks(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->listed_name = "file";
    assert_int_equal(TORPOR("setrep", "4", "/dir", "--wait"), 0);
    assert_int_equal(cluster->scripts[FAKE_SET_REPLICATION].calls, 1);

    cluster->scripts[FAKE_FSCK].not_yets = 1;
    assert_int_equal(TORPOR("setrep", "4", "/dir", "--wait"), 1);
    assert_contains(command_output, "/file has missing blocks");
}

static void wrong_usage_is_never_sent(void **state)
{
    struct fake_cluster *cluster = *state;
    assert_int_equal(TORPOR("node", "maintain", "dn0"), 2);
    assert_int_equal(TORPOR("node", "maintain", "dn0", "--for", "2h", "--disk", "/d"), 2);
    assert_int_equal(TORPOR("setrep", "0", "/dir"), 2);
    assert_int_equal(TORPOR("setrep", "/dir", "/file"), 2);
    assert_int_equal(TORPOR("restore"), 2);
    assert_int_equal(cluster->namenode.connection_count, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FAKE_TEST(plain_fsck_names_a_missing_block_and_reads_nothing),
        FAKE_TEST(verifying_wakes_the_holders_and_reads_every_copy),
        FAKE_TEST(verifying_names_and_reports_a_corrupt_copy),
        FAKE_TEST(a_copy_that_is_not_served_is_named_and_reported),
        FAKE_TEST(a_copy_that_arrives_damaged_once_is_good),
        FAKE_TEST(retiring_waits_until_the_node_is_safe_to_remove),
        FAKE_TEST(status_lists_versions_only_when_they_differ),
        FAKE_TEST(a_retirement_that_is_called_off_ends_the_wait),
        FAKE_TEST(setrep_walks_trees_and_does_not_wait_for_missing_blocks),
        FAKE_TEST(wrong_usage_is_never_sent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
