/* A node with emulated drives, which tests/drives/model.h describes. */
#include <poll.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/file.h"
#include "tests/unit/datanode/helper_client.h"

#define ACTIVE  CLUSTER__DISK_MODE__ACTIVE
#define LOW     CLUSTER__DISK_MODE__LOW
#define STOPPED CLUSTER__DISK_MODE__STOPPED

enum {
    POLL_MS = 5
};

#define AWAIT(condition)                                                                           \
    for (uint64_t limit_ms = clock_steady_ms() + TEST_TIMEOUT_MS; !(condition);) {                 \
        assert_true(clock_steady_ms() < limit_ms);                                                 \
        (void)poll(NULL, 0, POLL_MS);                                                              \
    }

static void put(struct test_node *node, const char *name, const char *text)
{
    assert_ok(file_publish(site_path(&node->site, name).text, text, strlen(text), 0644, &err));
}

static void take_away(struct test_node *node, const char *name)
{
    assert_int_equal(unlink(site_path(&node->site, name).text), 0);
}

/* With its lines joined by commas, and empty if it is missing. It lasts until the next call. */
static const char *text_of(struct test_node *node, const char *name)
{
    static char text[64 * 1024];
    FILE *file = fopen(site_path(&node->site, name).text, "re");
    size_t size = file != NULL ? fread(text, 1, sizeof text - 1, file) : 0;
    assert_true(file == NULL || fclose(file) == 0);
    text[size] = '\0';
    for (char *end; (end = strchr(text, '\n')) != NULL;)
        *end = ',';
    return text;
}

static bool says(struct test_node *node, const char *name, const char *part)
{
    return strstr(text_of(node, name), part) != NULL;
}

/* The first volume's drive is "a", and the second's "b". */
static void add_drive(struct test_node *node, size_t volume, const char *traits,
                      const char *options)
{
    char line[256];
    const char *name = volume == 0 ? "a" : "b";
    put(node, name, traits);
    snprintf(line, sizeof line, "datanode.drive=%s %s/%s %s",
             node->site.config.volumes.items[volume], node->site.root, name, options);
    site_set(&node->site, line);
}

static void start(struct test_node *node)
{
    node->heartbeat_ms = POLL_MS;
    node_start(node);
}

/* As it is now, and not as some heartbeat that has been waiting shows it. */
static const Cluster__Volume *volume_now(struct test_node *node, size_t volume)
{
    node_list(node, 0);
    return node_expect(node, CLUSTER__REPORT__KIND_HEARTBEAT)->heartbeat->volumes->usable[volume];
}

static const Cluster__Drive *rest_until(struct test_node *node, size_t volume,
                                        Cluster__DiskMode rest, Cluster__DiskMode reached)
{
    node_command_rest(node, volume, rest, 0);
    AWAIT(volume_now(node, volume)->mode == reached);
    node_command_rest(node, volume, rest, HOUR_MS); /* So that it stays up once it is woken. */
    return volume_now(node, volume)->drive;
}

static void a_sata_drive_rests_by_steps_and_wakes_for_a_read(void **state)
{
    struct test_node *node = *state;
    add_drive(node, 0, "sata", "idle_c");
    start(node);
    client_store(node, 1, 5, 3000);
    assert_string_equal(rest_until(node, 0, LOW, LOW)->condition, "idle_c");
    const Cluster__Drive *drive = rest_until(node, 0, STOPPED, STOPPED);
    assert_string_equal(drive->dialect, "sata");
    assert_int_equal(drive->spin_ups, 1);
    assert_int_equal(drive->parks, 1);
    assert_null(volume_now(node, 1)->drive);

    assert_holds(node, 1, 5, 3000);
    node_stop(node);
    assert_string_equal(text_of(node, "a.log"),
                        "inquiry,ask,survey,idle_c,ask,ask,standby_z,ask,ask,active,");
}

static void no_byte_is_read_before_a_stopped_sas_drive_is_ready(void **state)
{
    struct test_node *node = *state;
    add_drive(node, 0, "sas slow fixed", "sas");
    start(node);
    client_store(node, 1, 5, 3000);
    rest_until(node, 0, STOPPED, STOPPED);
    put(node, "a.state", "stopped");
    take_away(node, "a.log");

    assert_holds(node, 1, 5, 3000);
    assert_string_equal(text_of(node, "a.log"), "ask,ready?,start,ready?,ready?,ready?,");
    node_stop(node);
    assert_true(says(node, "a.log", "own timers"));
}

static void a_refusal_costs_nothing_and_is_not_repeated(void **state)
{
    struct test_node *node = *state;
    add_drive(node, 0, "sata fixed refuses-idle_c", "idle_c");
    add_drive(node, 1, "sata no-epc", "");
    start(node);
    const Cluster__Drive *drive = rest_until(node, 0, LOW, LOW);
    assert_contains(drive->trouble, "idle_b in place of idle_c");
    assert_int_equal(drive->parks, 1);
    rest_until(node, 0, ACTIVE, ACTIVE);
    take_away(node, "a.log");
    rest_until(node, 0, LOW, LOW);
    assert_string_equal(text_of(node, "a.log"), "idle_b,ask,");

    node_command_rest(node, 1, LOW, 0);
    AWAIT(volume_now(node, 1)->drive->trouble != NULL);
    assert_int_equal(volume_now(node, 1)->mode, ACTIVE);
    assert_false(says(node, "b.log", "idle"));
    assert_string_equal(rest_until(node, 1, STOPPED, STOPPED)->condition, "standby_z");
}

static void a_wake_from_outside_is_counted(void **state)
{
    struct test_node *node = *state;
    add_drive(node, 0, "sas", "");
    site_set(&node->site, "datanode.drive_check=10ms");
    start(node);
    rest_until(node, 0, STOPPED, STOPPED);
    AWAIT(says(node, "a.log", "standby_z,ask,ask,ask,"));
    assert_int_equal(volume_now(node, 0)->drive->outside_wakes, 0);

    put(node, "a.state", "idle_b");
    AWAIT(volume_now(node, 0)->mode == ACTIVE);
    assert_string_equal(text_of(node, "a.state"), "active,");
    const Cluster__Drive *drive = rest_until(node, 0, STOPPED, STOPPED);
    assert_int_equal(drive->outside_wakes, 1);
    assert_int_equal(drive->spin_ups, 2);
}

static void damaged_wear_keeps_a_drive_up_until_it_is_removed(void **state)
{
    struct test_node *node = *state;
    add_drive(node, 0, "sata", "");
    start(node);
    rest_until(node, 0, LOW, LOW);
    node_stop(node);
    site_flip(&node->site, "wear-*", 15);
    start(node);
    node_command_rest(node, 0, STOPPED, 0);
    AWAIT(volume_now(node, 0)->drive->trouble != NULL);
    assert_contains(volume_now(node, 0)->drive->trouble, "is damaged; remove it");
    assert_string_equal(text_of(node, "a.state"), "active,");

    assert_int_equal(unlink(site_find(&node->site, "wear-*").text), 0);
    assert_null(rest_until(node, 0, STOPPED, STOPPED)->trouble);
}

static void a_file_that_is_no_drive_is_reported_and_its_volume_serves(void **state)
{
    struct test_node *node = *state;
    add_drive(node, 0, "plain", "");
    start(node);
    client_store(node, 1, 5, 3000);
    node_command_power(node, true, 1);
    const Cluster__Volume *volume = node_expect_power(node, true, 1)->usable[0];
    assert_int_equal(volume->mode, ACTIVE);
    assert_contains(volume->drive->trouble, "no SATA or SAS drive");
    assert_holds(node, 1, 5, 3000);
}

static void sleep_with_two_drives(struct test_node *node)
{
    add_drive(node, 0, "sata", "");
    add_drive(node, 1, "sas", "");
    start(node);
    client_store(node, 1, 5, 3000);
    AWAIT(says(node, "b.log", "survey"));
    node_command_power(node, true, 1);
    node_expect_power(node, true, 1);
    take_away(node, "a.log");
    take_away(node, "b.log");
}

static void assert_start_together(struct test_node *node, size_t count)
{
    sleep_with_two_drives(node);
    put(node, "a.hang", "");
    put(node, "b.hang", "");
    node_command_power(node, false, 2);
    AWAIT(site_count(&node->site, "?.log") >= count);
    assert_int_equal(poll(&(struct pollfd){node->link.fd, POLLIN, 0}, 1, TEST_QUIET_MS), 0);
    assert_int_equal(site_count(&node->site, "?.log"), count);
    take_away(node, "a.hang");
    take_away(node, "b.hang");
    assert_int_equal(node_expect_power(node, false, 2)->n_usable, 2);
}

static void drives_start_in_parallel_within_the_limit(void **state)
{
    struct test_node *nodes = *state;
    assert_start_together(&nodes[0], 2);
    site_set(&nodes[1].site, "datanode.drive_starts=1");
    assert_start_together(&nodes[1], 1);
}

static void a_drive_that_hangs_at_a_wake_is_left_behind(void **state)
{
    struct test_node *node = *state;
    site_set(&node->site, "datanode.drive_starts=1");
    site_set(&node->site, "datanode.drive_timeout=1s");
    sleep_with_two_drives(node);
    put(node, "b.hang", "");
    node_command_power(node, false, 2);
    const Cluster__Volumes *volumes = node_expect_power(node, false, 2);
    assert_int_equal(volumes->n_faults, 1);
    assert_contains(volumes->faults[0]->reason, "does not answer");
    assert_holds(node, 1, 5, 3000);

    take_away(node, "b.hang");
    AWAIT(node_expect(node, CLUSTER__REPORT__KIND_HEARTBEAT)->heartbeat->volumes->n_faults == 0);
}

static void a_drive_that_hangs_holds_up_neither_another_nor_the_end(void **state)
{
    struct test_node *node = *state;
    add_drive(node, 0, "sata", "");
    add_drive(node, 1, "sas", "");
    put(node, "b.hang", "");
    start(node);
    AWAIT(says(node, "b.log", "inquiry"));
    client_store(node, 1, 5, 3000);
    rest_until(node, 0, STOPPED, STOPPED);
    assert_holds(node, 1, 5, 3000);
    node_stop(node);
}

static void a_dry_run_sends_nothing(void **state)
{
    struct test_node *node = *state;
    add_drive(node, 0, "sas", "sas");
    node->dry_run = true;
    FILE *log = must_have(fopen(site_path(&node->site, "log").text, "we"));
    int own_stderr = dup(STDERR_FILENO);
    assert_int_equal(dup2(fileno(log), STDERR_FILENO), STDERR_FILENO);
    log_set_level(LOG_LEVEL_INFO);
    start(node);
    assert_int_equal(dup2(own_stderr, STDERR_FILENO), STDERR_FILENO);
    close(own_stderr);
    assert_int_equal(fclose(log), 0);

    assert_int_equal(rest_until(node, 0, STOPPED, STOPPED)->spin_ups, 0);
    node_stop(node);
    assert_true(says(node, "log", "would send"));
    assert_true(says(node, "log", "(standby_z): 1b 00 00 00 30 00"));
    assert_int_equal(site_count(&node->site, "a.*"), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        NODE_TEST(a_sata_drive_rests_by_steps_and_wakes_for_a_read),
        NODE_TEST(no_byte_is_read_before_a_stopped_sas_drive_is_ready),
        NODE_TEST(a_refusal_costs_nothing_and_is_not_repeated),
        NODE_TEST(a_wake_from_outside_is_counted),
        NODE_TEST(damaged_wear_keeps_a_drive_up_until_it_is_removed),
        NODE_TEST(a_file_that_is_no_drive_is_reported_and_its_volume_serves),
        NODE_TEST(drives_start_in_parallel_within_the_limit),
        NODE_TEST(a_drive_that_hangs_at_a_wake_is_left_behind),
        NODE_TEST(a_drive_that_hangs_holds_up_neither_another_nor_the_end),
        NODE_TEST(a_dry_run_sends_nothing),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
