/* What only many nodes at once can show. The drivers themselves are tested through torpor-power. */
#include <arpa/inet.h>
#include <stdio.h>
#include <unistd.h>

#include "common/file.h"
#include "namenode/power/drivers.h"
#include "tests/unit/namenode/helper_store.h"
#include "tests/unit/unit.h"

enum {
    NODE_COUNT = 100
};

struct fleet {
    uv_loop_t loop;
    struct drivers *drivers;
    unsigned closes_at_count;
    unsigned result_count;
    uint32_t last_node;
    struct switch_result results[NODE_COUNT];
};

static void note_result(void *context, uint32_t node, enum switch_action action,
                        const struct switch_result *result)
{
    (void)action;
    struct fleet *fleet = context;
    fleet->last_node = node;
    fleet->results[node] = *result;
    if (++fleet->result_count == fleet->closes_at_count)
        drivers_close(fleet->drivers);
}

static void write_file(const char *name, const char *text)
{
    char path[PATH_MAX];
    struct error err;
    assert_int_equal(file_join(path, store_directory, name, &err), 0);
    assert_int_equal(file_publish(path, text, strlen(text), 0600, &err), 0);
}

static int load(struct fleet *fleet, uint32_t node)
{
    char name[16];
    snprintf(name, sizeof name, "%u", node);
    struct driver_traits traits;
    struct error err;
    return drivers_load(fleet->drivers, node, name, &traits, &err);
}

static void open_fleet(struct fleet *fleet, const char *default_text)
{
    write_file("default.conf", default_text);
    *fleet = (struct fleet){0};
    assert_int_equal(uv_loop_init(&fleet->loop), 0);
    fleet->drivers = drivers_open(&fleet->loop, store_directory, note_result, fleet);
    for (uint32_t node = 0; node < NODE_COUNT; node++)
        assert_int_equal(load(fleet, node), 0);
}

/* Closes the drivers from within the last of those callbacks. */
static void run_until(struct fleet *fleet, unsigned result_count)
{
    assert_int_equal(fleet->result_count, 0);
    fleet->closes_at_count = result_count;
    assert_int_equal(uv_run(&fleet->loop, UV_RUN_DEFAULT), 0);
    assert_int_equal(uv_loop_close(&fleet->loop), 0);
    assert_int_equal(fleet->result_count, result_count);
}

static void every_node_gets_its_turn_and_its_own_result(void **state)
{
    (void)state;
    struct fleet fleet;
    open_fleet(&fleet, "driver = command\nsleep = standby\nwatts_command = echo {name}\n");
    for (uint32_t node = 0; node < NODE_COUNT; node++)
        drivers_start(fleet.drivers, node, SWITCH_METER);
    run_until(&fleet, NODE_COUNT);
    for (uint32_t node = 0; node < NODE_COUNT; node++)
        assert_near(fleet.results[node].watts, node, 0);
}

static void a_wake_does_not_wait_for_slow_shutdowns(void **state)
{
    (void)state;
    struct fleet fleet;
    open_fleet(&fleet, "driver = command\non_command = true\noff_command = sleep 600\n");
    for (uint32_t node = 1; node < NODE_COUNT; node++)
        drivers_start(fleet.drivers, node, SWITCH_OFF);
    drivers_start(fleet.drivers, 0, SWITCH_ON);
    run_until(&fleet, 1);
    assert_int_equal(fleet.last_node, 0);
    assert_int_equal(fleet.results[0].failure.code, 0);
}

static void a_load_spares_an_action_under_way_and_a_failed_one_changes_nothing(void **state)
{
    (void)state;
    struct fleet fleet;
    open_fleet(&fleet, "driver = command\nsleep = standby\nwatts_command = echo 5\n");
    drivers_start(fleet.drivers, 0, SWITCH_METER);
    write_file("default.conf", "driver = none\n");
    assert_int_equal(load(&fleet, 0), 0);
    assert_int_equal(load(&fleet, 1), 0);
    write_file("default.conf", "driver = unheard-of\n");
    assert_int_equal(load(&fleet, 2), ERR_INVALID);
    drivers_start(fleet.drivers, 1, SWITCH_METER);
    drivers_start(fleet.drivers, 2, SWITCH_METER);
    run_until(&fleet, 3);
    assert_near(fleet.results[0].watts, 5, 0);
    assert_int_equal(fleet.results[1].failure.code, ERR_UNSUPPORTED);
    assert_near(fleet.results[2].watts, 5, 0);
}

static void silent_bmcs_time_out_side_by_side_and_can_be_given_up(void **state)
{
    (void)state;
    int listener = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    assert_int_equal(bind(listener, (struct sockaddr *)&address, size), 0);
    assert_int_equal(getsockname(listener, (struct sockaddr *)&address, &size), 0);
    assert_int_equal(listen(listener, NODE_COUNT), 0);

    char text[256];
    snprintf(text, sizeof text,
             "driver = redfish\nbmc_address = 127.0.0.1:%u\nbmc_user = u\n"
             "bmc_password_file = password\nbmc_insecure = true\ntimeout = 200ms\n",
             ntohs(address.sin_port));
    write_file("password", "secret");
    struct fleet fleet;
    open_fleet(&fleet, text);
    for (uint32_t node = 0; node < NODE_COUNT; node++)
        drivers_start(fleet.drivers, node, SWITCH_ON);
    run_until(&fleet, NODE_COUNT * 3 / 4);
    assert_int_equal(fleet.results[fleet.last_node].failure.code, ERR_TIMEOUT);
    close(listener);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        store_test(every_node_gets_its_turn_and_its_own_result),
        store_test(a_wake_does_not_wait_for_slow_shutdowns),
        store_test(a_load_spares_an_action_under_way_and_a_failed_one_changes_nothing),
        store_test(silent_bmcs_time_out_side_by_side_and_can_be_given_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
