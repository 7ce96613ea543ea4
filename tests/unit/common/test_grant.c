#include <stdio.h>

#include "common/grant.h"
#include "common/log.h"
#include "common/refusal_log.h"
#include "tests/unit/unit.h"

#define NOW_MS (20000 * DAY_MS)

static struct error err;
static struct arena arena;
static struct cluster_key key;

static int set_up(void **state)
{
    (void)state;
    return cluster_key_generate(&key, &err);
}

static int tear_down(void **state)
{
    (void)state;
    arena_free(&arena);
    return 0;
}

static Hdfs__Token *sign_until(const struct cluster_key *signer, uint64_t expires_ms)
{
    Cluster__Grant grant = CLUSTER__GRANT__INIT;
    grant.block_id = 7;
    grant.access = CLUSTER__GRANT__ACCESS__READ;
    grant.expires_ms = expires_ms;
    return grant_sign(signer, grant, &arena);
}

static bool opens(const Hdfs__Token *token, uint64_t wall_ms)
{
    return grant_open(&key, token, wall_ms, &arena, &err) != NULL;
}

static void no_bit_of_a_token_can_change(void **state)
{
    (void)state;
    Hdfs__Token *token = sign_until(&key, NOW_MS + DAY_MS);
    ProtobufCBinaryData *parts[] = {&token->identifier, &token->password};
    for (size_t i = 0; i < 2; i++) {
        for (size_t bit = 0; bit < 8 * parts[i]->len; bit++) {
            parts[i]->data[bit / 8] ^= (uint8_t)(1U << bit % 8);
            assert_false(opens(token, NOW_MS));
            assert_int_equal(err.code, ERR_DENIED);
            parts[i]->data[bit / 8] ^= (uint8_t)(1U << bit % 8);
        }
    }
    assert_true(opens(token, NOW_MS));
    token->password.len = 0;
    assert_false(opens(token, NOW_MS));
}

static void clocks_may_differ_a_little(void **state)
{
    (void)state;
    const Hdfs__Token *token = sign_until(&key, NOW_MS);
    assert_true(opens(token, 0));
    assert_true(opens(token, NOW_MS + GRANT_CLOCK_SLACK_MS));
    assert_false(opens(token, NOW_MS + GRANT_CLOCK_SLACK_MS + 1));
    assert_contains(err.message, "expired");
    assert_true(opens(sign_until(&key, UINT64_MAX), NOW_MS));
}

static void tokens_outlast_a_change_of_key_but_not_their_life(void **state)
{
    (void)state;
    struct cluster_key old = key;
    assert_int_equal(cluster_key_begin_change(&key, &err), 0);
    const Hdfs__Token *early = sign_until(&key, NOW_MS + DAY_MS);
    assert_non_null(grant_open(&old, early, NOW_MS, &arena, &err));

    struct cluster_key halfway = key;
    cluster_key_finish_change(&key, NOW_MS, DAY_MS);
    assert_true(opens(early, NOW_MS + DAY_MS));
    assert_non_null(grant_open(&halfway, sign_until(&key, NOW_MS), NOW_MS, &arena, &err));
    assert_false(opens(sign_until(&old, UINT64_MAX), NOW_MS + 2 * DAY_MS));

    cluster_key_keep_only_newest(&key);
    assert_false(opens(early, NOW_MS));
    assert_contains(err.message, "retired");
}

static void refusals_are_logged_within_bounds(void **state)
{
    (void)state;
    log_set_level(LOG_LEVEL_OFF);
    struct refusal_log log = {0};
    struct address peer = {"192.0.2.1", 1};
    assert_true(refusal_log_add(&log, "reading", &peer, "no token"));
    peer.port++;
    assert_false(refusal_log_add(&log, "reading", &peer, "no token"));

    size_t written = 1;
    for (int i = 2; i < 200; i++) {
        snprintf(peer.host, sizeof peer.host, "192.0.2.%d", i);
        written += refusal_log_add(&log, "reading", &peer, "no token");
    }
    assert_int_equal(written, REFUSAL_LOG_LINES);
    log.period_start_ms -= REFUSAL_LOG_PERIOD_MS;
    assert_true(refusal_log_add(&log, "reading", &peer, "no token"));
}

#define KEY_TEST(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
    const struct CMUnitTest tests[] = {
        KEY_TEST(no_bit_of_a_token_can_change),
        KEY_TEST(clocks_may_differ_a_little),
        KEY_TEST(tokens_outlast_a_change_of_key_but_not_their_life),
        cmocka_unit_test(refusals_are_logged_within_bounds),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
