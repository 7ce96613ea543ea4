#include "common/array.h"
#include "common/roster.h"
#include "tests/unit/unit.h"

enum {
    PLACES = 16,
    PATIENCE_MS = 1000,
};

static struct roster roster;
static struct guest guests[100];
static size_t expelled_count;
static struct error last_reason;

static void note_expulsion(struct guest *guest, const struct error *why)
{
    assert_null(guest->roster);
    expelled_count++;
    last_reason = *why;
}

static bool is_in(size_t guest)
{
    return guests[guest].roster != NULL;
}

static void enter(size_t first, size_t count, const char *host, enum guest_standing standing)
{
    for (size_t i = first; i < first + count; i++) {
        roster_enter(&roster, &guests[i], host, 0);
        roster_rank(&guests[i], standing);
    }
}

static void begin(uint32_t per_host)
{
    expelled_count = 0;
    roster_init(&roster, (struct roster_limits){PLACES, per_host, 1000, PATIENCE_MS},
                note_expulsion);
}

static void end(void)
{
    for (size_t i = 0; i < COUNT_OF(guests); i++)
        roster_leave(&guests[i]);
    assert_int_equal(roster.all.count + roster.hosts.count + roster.held_bytes, 0);
}

static void strangers_push_out_only_each_other(void **state)
{
    (void)state;
    begin(PLACES);
    enter(0, 4, "a", GUEST_IDLE);
    enter(4, 96, "a", GUEST_STRANGER);
    assert_true(is_in(0) && is_in(3) && !is_in(87) && is_in(88));
    assert_int_equal(expelled_count, 100 - PLACES);
    end();
}

static void a_newcomer_outlasts_the_next_few(void **state)
{
    (void)state;
    begin(PLACES + 1);
    enter(0, 14, "a", GUEST_BUSY);
    enter(14, 2, "a", GUEST_IDLE);
    enter(16, 3, "a", GUEST_STRANGER);
    assert_true(!is_in(14) && !is_in(15) && !is_in(0) && is_in(1) && is_in(16));
    assert_contains(last_reason.message, "16 connections in all");
    roster_resize(&roster, 2);
    assert_int_equal(roster.all.count, 2);
    end();
}

static void one_address_pushes_out_only_its_own(void **state)
{
    (void)state;
    begin(1);
    enter(0, 1, "a", GUEST_STRANGER);
    enter(1, 50, "b", GUEST_BUSY);
    assert_true(is_in(0) && !is_in(49) && is_in(50));
    assert_contains(last_reason.message, "from one address");
    end();
}

static void memory_is_taken_from_whoever_has_held_it_longest(void **state)
{
    (void)state;
    begin(PLACES);
    enter(0, 4, "a", GUEST_IDLE);
    roster_weigh(&guests[0], 5000);
    roster_weigh(&guests[0], 0);
    roster_weigh(&guests[1], 400);
    roster_weigh(&guests[2], 400);
    roster_weigh(&guests[1], 600);
    assert_int_equal(expelled_count, 0);
    roster_weigh(&guests[0], 1);
    assert_true(is_in(0) && !is_in(1) && is_in(2) && is_in(3));
    end();
}

static void a_trickle_gains_no_time(void **state)
{
    (void)state;
    begin(PLACES);
    enter(0, 3, "a", GUEST_IDLE);
    roster_expect(&guests[0], 900);
    roster_excuse(&guests[1]);
    roster_excuse(&guests[2]);
    roster_expect(&guests[2], 900);
    assert_int_equal(roster_expire(&roster, PATIENCE_MS - 1), PATIENCE_MS);
    assert_int_equal(roster_expire(&roster, PATIENCE_MS), 900 + PATIENCE_MS);
    assert_true(!is_in(0) && is_in(2));
    assert_int_equal(roster_expire(&roster, UINT64_MAX), 0);
    assert_true(is_in(1) && !is_in(2) && last_reason.code == ERR_TIMEOUT);
    end();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(strangers_push_out_only_each_other),
        cmocka_unit_test(a_newcomer_outlasts_the_next_few),
        cmocka_unit_test(one_address_pushes_out_only_its_own),
        cmocka_unit_test(memory_is_taken_from_whoever_has_held_it_longest),
        cmocka_unit_test(a_trickle_gains_no_time),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
