#include "common/array.h"
#include "common/packet.h"
#include "proto/ipc.pb-c.h"
#include "tests/unit/common/helper_bytes.h"
#include "tests/unit/unit.h"

/* The prefix is big-endian and the header little-endian. */
#define OFFSET_AND_SEQUENCE "09 0000010000000000 11 0700000000000000"

static struct error err;

static void a_request_starts_with_version_and_op(void **state)
{
    (void)state;
    Ipc__User message = IPC__USER__INIT;
    message.effective = "x";
    struct buffer out = {0};
    transfer_append_request(&out, TRANSFER_READ_BLOCK, &message.base);
    assert_bytes(buffer_slice(&out), "001c 51 03 0a01 'x'");
    buffer_free(&out);
}

static void a_head_has_25_bytes_of_header_or_27_with_sync(void **state)
{
    (void)state;
    struct packet packet = {.offset = 65536, .sequence = 7, .sums_size = 8, .data_size = 513};
    uint8_t head[PACKET_HEAD_MAX_SIZE];
    size_t size = packet_encode_head(&packet, head);
    assert_bytes((struct slice){head, size}, "0000020d 0019" OFFSET_AND_SEQUENCE "1800 2501020000");
    assert_int_equal(packet_head_size(head), size);

    packet = (struct packet){.offset = 65536, .sequence = 7, .last = true, .sync = true};
    size = packet_encode_head(&packet, head);
    assert_bytes((struct slice){head, size},
                 "00000004 001b" OFFSET_AND_SEQUENCE "1801 2500000000 2801");
}

static void a_head_gives_every_field(void **state)
{
    (void)state;
    struct packet packet;
    struct slice head = bytes_of("0000020d 001b" OFFSET_AND_SEQUENCE "1800 2501020000 2801");
    assert_int_equal(packet_decode_head(head, &packet, &err), 0);
    assert_int_equal(packet.offset, 65536);
    assert_int_equal(packet.sequence, 7);
    assert_int_equal(packet.sums_size, 8);
    assert_int_equal(packet.data_size, 513);
    assert_false(packet.last);
    assert_true(packet.sync);
}

static void a_heartbeat_keeps_its_negative_sequence(void **state)
{
    (void)state;
    struct packet packet;
    struct slice head =
        bytes_of("00000004 0019 09 0000000000000000 11 ffffffffffffffff 1800 2500000000");
    assert_int_equal(packet_decode_head(head, &packet, &err), 0);
    assert_true(packet.sequence == PACKET_SEQUENCE_HEARTBEAT);
}

static void malformed_heads_are_refused(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"000000", "wrong size"},
        {"00000004 0019" OFFSET_AND_SEQUENCE, "wrong size"},
        {"00000004 0002 3001", "malformed"},
        {"00000004 0003 250000", "malformed"},
        {"00000003 0019" OFFSET_AND_SEQUENCE "1800 2500000000", "disagree"},
        {"00000204 0019" OFFSET_AND_SEQUENCE "1800 2501020000", "disagree"},
        {"00000004 0009 09 0000000000000080", "disagree"},
        {"01000005 0019" OFFSET_AND_SEQUENCE "1800 2500000000", "is over"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct packet packet;
        assert_int_equal(packet_decode_head(bytes_of(cases[i][0]), &packet, &err), ERR_PROTOCOL);
        assert_contains(err.message, cases[i][1]);
    }
}

static void an_overlong_header_has_no_size(void **state)
{
    (void)state;
    assert_int_equal(packet_head_size(bytes_of("00000004 003a").data), PACKET_HEAD_MAX_SIZE);
    assert_int_equal(packet_head_size(bytes_of("00000004 003b").data), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_request_starts_with_version_and_op),
        cmocka_unit_test(a_head_has_25_bytes_of_header_or_27_with_sync),
        cmocka_unit_test(a_head_gives_every_field),
        cmocka_unit_test(a_heartbeat_keeps_its_negative_sequence),
        cmocka_unit_test(malformed_heads_are_refused),
        cmocka_unit_test(an_overlong_header_has_no_size),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
