/* Calls to a NameNode that holds them, hangs up, or answers nonsense. */
#include "common/clock.h"
#include "tests/unit/client/helper_cluster.h"

static int stat_file(struct fake_cluster *cluster)
{
    struct torpor_status *status;
    int code = torpor_stat(cluster->client, "/file", &status);
    torpor_free(status);
    return code;
}

static int read_a_byte(struct fake_cluster *cluster)
{
    struct torpor_reader *reader;
    char byte;
    size_t got;
    int code = torpor_reader_open(cluster->client, "/file", &reader);
    if (code == 0)
        code = torpor_read(reader, &byte, 1, &got);
    torpor_reader_close(reader);
    return code;
}

static void *read_in_thread(void *cluster)
{
    return read_a_byte(cluster) == 0 ? cluster : NULL;
}

static void a_held_call_pings_and_delays_no_other(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->scripts[FAKE_LOCATE].held = true;
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, read_in_thread, cluster), 0);
    await_count(&cluster->pings, 1);
    assert_int_equal(torpor_client_waiting(cluster->client), 1);
    assert_int_equal(stat_file(cluster), 0);

    cluster->scripts[FAKE_LOCATE].held = false;
    void *result;
    assert_int_equal(pthread_join(thread, &result), 0);
    assert_non_null(result);
    assert_int_equal(torpor_client_waiting(cluster->client), 0);
}

static void waits_have_limits(void **state)
{
    struct fake_cluster *cluster = *state;
    fake_cluster_reconnect(cluster, (struct torpor_options){.wake_timeout_ms = 30});
    cluster->scripts[FAKE_LOCATE].held = true;
    assert_int_equal(read_a_byte(cluster), TORPOR_ERR_TIMEOUT);
    assert_contains(torpor_error_message(), "30ms for nodes to wake");

    fake_cluster_reconnect(cluster, (struct torpor_options){.timeout_ms = 30});
    cluster->scripts[FAKE_STAT].held = true;
    assert_int_equal(stat_file(cluster), TORPOR_ERR_TIMEOUT);
}

static void only_safe_calls_are_repeated_after_a_hang_up(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->scripts[FAKE_STAT].hang_ups = 2;
    assert_int_equal(stat_file(cluster), 0);

    cluster->scripts[FAKE_DELETE].hang_ups = 1;
    assert_int_equal(torpor_remove(cluster->client, "/file", 0), TORPOR_ERR_IN_DOUBT);
    assert_int_equal(cluster->scripts[FAKE_DELETE].calls, 1);
}

static void a_call_that_was_put_off_is_repeated(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->scripts[FAKE_DELETE].refusal_code = ERR_AGAIN;
    cluster->scripts[FAKE_DELETE].refusals = 2;
    assert_int_equal(torpor_remove(cluster->client, "/file", 0), 0);
    assert_int_equal(cluster->namenode.connection_count, 1);
}

static void an_absent_namenode_is_named_with_the_fix(void **state)
{
    struct fake_cluster *cluster = *state;
    server_stop(&cluster->namenode);
    assert_int_equal(torpor_remove(cluster->client, "/file", 0), TORPOR_ERR_UNREACHABLE);
    assert_contains(torpor_error_message(), cluster->address);
    assert_contains(torpor_error_message(), "start it");
}

static void *stat_in_thread(void *cluster)
{
    return stat_file(cluster) == 0 ? cluster : NULL;
}

static void a_call_outlives_a_restart_of_the_namenode(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->scripts[FAKE_STAT].held = true;
    pthread_t thread;
    assert_int_equal(pthread_create(&thread, NULL, stat_in_thread, cluster), 0);
    await_count(&cluster->scripts[FAKE_STAT].calls, 1);
    server_stop(&cluster->namenode);
    cluster->scripts[FAKE_STAT].held = false;
    server_start(&cluster->namenode);

    void *result;
    assert_int_equal(pthread_join(thread, &result), 0);
    assert_non_null(result);
    assert_int_equal(cluster->scripts[FAKE_STAT].calls, 2);
}

static uint64_t ms_until_unreachable(struct fake_cluster *cluster)
{
    uint64_t start_ms = clock_steady_ms();
    assert_int_equal(stat_file(cluster), TORPOR_ERR_UNREACHABLE);
    return clock_steady_ms() - start_ms;
}

static void a_namenode_that_has_gone_is_waited_for_once(void **state)
{
    struct fake_cluster *cluster = *state;
    const uint64_t timeout_ms = 1000;
    fake_cluster_reconnect(cluster, (struct torpor_options){.timeout_ms = timeout_ms});
    assert_int_equal(stat_file(cluster), 0);
    server_stop(&cluster->namenode);
    assert_true(ms_until_unreachable(cluster) >= timeout_ms);
    assert_true(ms_until_unreachable(cluster) < timeout_ms);
}

static void recovering_a_file_waits_until_it_is_closed(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->scripts[FAKE_RECOVER_LEASE].not_yets = 1;
    cluster->scripts[FAKE_IS_CLOSED].not_yets = 3;
    assert_int_equal(torpor_recover(cluster->client, "/file"), 0);
    assert_int_equal(cluster->scripts[FAKE_RECOVER_LEASE].calls, 1);
    assert_int_equal(cluster->scripts[FAKE_IS_CLOSED].calls, 4);

    fake_cluster_reconnect(cluster, (struct torpor_options){.wake_timeout_ms = 500});
    cluster->scripts[FAKE_RECOVER_LEASE].not_yets = 1000;
    cluster->scripts[FAKE_IS_CLOSED].not_yets = 1000;
    assert_int_equal(torpor_recover(cluster->client, "/file"), TORPOR_ERR_UNAVAILABLE);
    assert_int_equal(torpor_recover(cluster->client, "/dir"), TORPOR_ERR_IS_DIRECTORY);
}

static void bad_arguments_are_never_sent(void **state)
{
    struct fake_cluster *cluster = *state;
    assert_int_equal(torpor_remove(cluster->client, "/a/../b", 0), TORPOR_ERR_BAD_PATH);
    assert_int_equal(torpor_remove(cluster->client, "//", TORPOR_RECURSIVE), TORPOR_ERR_INVALID);
    assert_int_equal(torpor_remove(cluster->client, "/a", TORPOR_ATOMIC), TORPOR_ERR_INVALID);
    assert_int_equal(torpor_rename(cluster->client, "/a", NULL, 0), TORPOR_ERR_BAD_PATH);
    assert_int_equal(torpor_set_replication(cluster->client, "/a", 65539), TORPOR_ERR_INVALID);
    assert_int_equal(torpor_set_awake(cluster->client, "/a", -3), TORPOR_ERR_INVALID);
    assert_int_equal(cluster->namenode.connection_count, 0);
}

static void a_listing_that_goes_round_in_circles_is_refused(void **state)
{
    struct fake_cluster *cluster = *state;
    cluster->listed_name = "same";
    cluster->scripts[FAKE_LIST].not_yets = 1000;
    struct torpor_listing *listing;
    const struct torpor_status *entry;
    assert_int_equal(torpor_listing_open(cluster->client, "/dir", &listing), 0);
    assert_int_equal(torpor_listing_next(listing, &entry), 0);
    assert_string_equal(entry->path, "/dir/same");
    assert_int_equal(torpor_listing_next(listing, &entry), TORPOR_ERR_PROTOCOL);
    torpor_listing_close(listing);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        FAKE_TEST(a_held_call_pings_and_delays_no_other),
        FAKE_TEST(waits_have_limits),
        FAKE_TEST(only_safe_calls_are_repeated_after_a_hang_up),
        FAKE_TEST(a_call_that_was_put_off_is_repeated),
        FAKE_TEST(an_absent_namenode_is_named_with_the_fix),
        FAKE_TEST(a_call_outlives_a_restart_of_the_namenode),
        FAKE_TEST(a_namenode_that_has_gone_is_waited_for_once),
        FAKE_TEST(recovering_a_file_waits_until_it_is_closed),
        FAKE_TEST(bad_arguments_are_never_sent),
        FAKE_TEST(a_listing_that_goes_round_in_circles_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
