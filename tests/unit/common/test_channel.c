/* A channel whose owner chooses when to decrypt. Its peer is bare TLS, over a socket pair. */
#include <sys/socket.h>
#include <unistd.h>

#include "common/channel.h"
#include "common/tls.h"
#include "common/units.h"
#include "tests/unit/unit.h"

struct pair {
    uv_loop_t loop;
    struct cluster_key key;
    struct channel *channel; /* NULL once it has closed. */
    size_t held_bytes;
    size_t received_bytes;
    struct tls *peer;
    int peer_fd;
};

static struct pair pair;
static struct error err;

static void on_received(void *owner, struct slice *in)
{
    (void)owner;
    pair.received_bytes += in->size;
    slice_advance(in, in->size);
}

static void on_weighed(void *owner, size_t held_bytes)
{
    (void)owner;
    pair.held_bytes = held_bytes;
}

static void on_closed(void *owner, const char *reason)
{
    (void)owner;
    (void)reason;
    pair.channel = NULL;
}

static void on_refused(void *owner, const struct error *cause)
{
    (void)owner;
    fail_msg("%s", cause->message);
}

static void put_off(void *owner)
{
    (void)owner;
}

/* Frees `bytes`, and lets the channel read what it will. */
static void send_from_peer(struct buffer *bytes)
{
    assert_int_equal(write(pair.peer_fd, bytes->data, bytes->size), bytes->size);
    buffer_free(bytes);
    (void)uv_run(&pair.loop, UV_RUN_NOWAIT);
}

static void say(size_t size)
{
    static const uint8_t plain[20 * KIB];
    struct buffer bytes = {0};
    assert_int_equal(tls_write(pair.peer, (struct slice){plain, size}, &bytes, &err), 0);
    send_from_peer(&bytes);
}

static void shake_hands(void)
{
    struct buffer bytes = {0};
    assert_int_equal(tls_shake_hands(pair.peer, &bytes, &err), ERR_AGAIN);
    send_from_peer(&bytes);
    assert_false(channel_is_mid_handshake(pair.channel));
    channel_decrypt(pair.channel);
    assert_true(channel_is_mid_handshake(pair.channel));

    uint8_t answer[4 * KIB];
    ssize_t size = read(pair.peer_fd, answer, sizeof answer);
    assert_true(size > 0);
    assert_int_equal(tls_feed(pair.peer, (struct slice){answer, (size_t)size}, &err), 0);
    assert_int_equal(tls_shake_hands(pair.peer, &bytes, &err), 0);
    send_from_peer(&bytes);
    assert_int_equal(channel_secret_id(pair.channel), 0);
    channel_decrypt(pair.channel);
    assert_int_equal(channel_secret_id(pair.channel), pair.key.secret.id);
    assert_false(channel_is_mid_handshake(pair.channel));
}

static int open_pair(void **state)
{
    static const struct channel_events events = {
        .received = on_received,
        .weighed = on_weighed,
        .closed = on_closed,
        .refused = on_refused,
        .encrypted = put_off,
    };
    (void)state;
    int fds[2];
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, fds), 0);
    pair = (struct pair){.peer_fd = fds[1]};
    assert_int_equal(uv_loop_init(&pair.loop), 0);
    assert_int_equal(cluster_key_generate(&pair.key, &err), 0);
    pair.channel = channel_adopt(&pair.loop, fds[0], &events, NULL);
    channel_use_key(pair.channel, &pair.key);
    pair.peer = tls_new_client(&pair.key, &err);
    assert_non_null(pair.peer);
    return 0;
}

static int close_pair(void **state)
{
    (void)state;
    if (pair.channel != NULL)
        channel_close(pair.channel, "the test is over");
    (void)uv_run(&pair.loop, UV_RUN_DEFAULT);
    tls_free(pair.peer);
    close(pair.peer_fd);
    return uv_loop_close(&pair.loop);
}

static void input_waits_for_the_owner_and_only_so_much_is_read(void **state)
{
    (void)state;
    shake_hands();
    say(20 * KIB);
    say(1);
    assert_int_equal(pair.received_bytes, 0);
    assert_true(pair.held_bytes >= 20 * KIB);

    channel_decrypt(pair.channel);
    assert_int_equal(pair.received_bytes, 20 * KIB);
    assert_int_equal(pair.held_bytes, 0);
    (void)uv_run(&pair.loop, UV_RUN_NOWAIT);
    channel_decrypt(pair.channel);
    assert_int_equal(pair.received_bytes, 20 * KIB + 1);
}

static void waiting_input_is_delivered_when_the_peer_hangs_up(void **state)
{
    (void)state;
    shake_hands();
    say(100);
    assert_int_equal(pair.received_bytes, 0);
    assert_int_equal(shutdown(pair.peer_fd, SHUT_WR), 0);
    (void)uv_run(&pair.loop, UV_RUN_DEFAULT);
    assert_null(pair.channel);
    assert_int_equal(pair.received_bytes, 100);
}

#define pair_test(name) cmocka_unit_test_setup_teardown(name, open_pair, close_pair)

int main(void)
{
    const struct CMUnitTest tests[] = {
        pair_test(input_waits_for_the_owner_and_only_so_much_is_read),
        pair_test(waiting_input_is_delivered_when_the_peer_hangs_up),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
