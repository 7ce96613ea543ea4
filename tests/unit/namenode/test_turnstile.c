/* The DataNodes' share of the loop, on a virtual clock. */
#include "common/array.h"
#include "namenode/serve/turnstile.h"
#include "tests/unit/unit.h"

enum {
    TICKETS = TURNSTILE_PLACES + 10
};

static struct turnstile turnstile;
static struct ticket tickets[TICKETS];
static uint64_t now_ns;
static uint64_t cost_ns;
static bool leaves_handshake;
static size_t served_count;
static const struct ticket *last_served;

static uint64_t read_clock(void)
{
    return now_ns;
}

static bool serve(struct ticket *ticket)
{
    now_ns += cost_ns;
    served_count++;
    last_served = ticket;
    return leaves_handshake;
}

static void enter_all(bool are_newcomers, bool have_key, uint64_t each_ns)
{
    turnstile_init(&turnstile, read_clock, serve);
    now_ns = 1;
    served_count = 0;
    cost_ns = each_ns;
    leaves_handshake = are_newcomers && have_key;
    for (size_t i = 0; i < TICKETS; i++) {
        ticket_init(&tickets[i]);
        turnstile_enter(&turnstile, &tickets[i], are_newcomers);
    }
}

static void reports_get_a_slice_of_each_turn_in_the_order_that_they_came(void **state)
{
    (void)state;
    enter_all(false, true, TURNSTILE_SLICE_NS / 2);
    assert_true(turnstile_turn(&turnstile));
    assert_int_equal(served_count, 2);

    turnstile_enter(&turnstile, &tickets[0], false);
    turnstile_enter(&turnstile, &tickets[2], false);
    turnstile_leave(&turnstile, &tickets[3]);
    assert_true(turnstile_turn(&turnstile));
    assert_int_equal(served_count, 4);
    assert_ptr_equal(last_served, &tickets[4]);

    while (turnstile_turn(&turnstile))
        continue;
    assert_int_equal(served_count, TICKETS);
    assert_ptr_equal(last_served, &tickets[0]);
}

static void busy_clients_leave_the_reports_a_third_of_the_time(void **state)
{
    (void)state;
    enter_all(false, true, TURNSTILE_SLICE_NS);
    assert_true(turnstile_turn(&turnstile));
    now_ns += 20 * TURNSTILE_SLICE_NS;
    assert_true(turnstile_turn(&turnstile));
    assert_int_equal(served_count, 1 + 10);
}

static void a_handshake_waits_until_another_ends_or_goes_or_is_late(void **state)
{
    (void)state;
    enter_all(true, true, 0);
    assert_false(turnstile_turn(&turnstile));
    assert_int_equal(served_count, TURNSTILE_PLACES);

    leaves_handshake = false;
    turnstile_enter(&turnstile, &tickets[0], false);
    assert_ptr_equal(last_served, &tickets[0]);
    leaves_handshake = true;
    turnstile_leave(&turnstile, &tickets[1]);
    assert_false(turnstile_turn(&turnstile));
    assert_ptr_equal(last_served, &tickets[TURNSTILE_PLACES + 1]);

    now_ns += TURNSTILE_PLACE_NS;
    assert_false(turnstile_turn(&turnstile));
    assert_ptr_equal(last_served, &tickets[TICKETS - 1]);
}

static void waiting_reports_go_before_handshakes_but_do_not_shut_them_out(void **state)
{
    (void)state;
    enter_all(false, true, TURNSTILE_SLICE_NS / 4);
    turnstile_enter(&turnstile, &tickets[0], true);
    turnstile_enter(&turnstile, &tickets[1], true);
    for (size_t turn = 0; turn < 2; turn++) {
        assert_true(turnstile_turn(&turnstile));
        assert_int_equal(served_count, (turn + 1) * (4 + 1));
        assert_ptr_equal(last_served, &tickets[turn]);
    }
}

static void strangers_take_no_places(void **state)
{
    (void)state;
    enter_all(true, false, 0);
    assert_int_equal(served_count, TICKETS);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reports_get_a_slice_of_each_turn_in_the_order_that_they_came),
        cmocka_unit_test(busy_clients_leave_the_reports_a_third_of_the_time),
        cmocka_unit_test(a_handshake_waits_until_another_ends_or_goes_or_is_late),
        cmocka_unit_test(waiting_reports_go_before_handshakes_but_do_not_shut_them_out),
        cmocka_unit_test(strangers_take_no_places),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
