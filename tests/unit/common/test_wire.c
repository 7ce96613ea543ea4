#include "common/wire.h"
#include "proto/ipc.pb-c.h"
#include "tests/unit/common/helper_bytes.h"
#include "tests/unit/unit.h"

static struct error err;

static void integers_are_big_endian(void **state)
{
    (void)state;
    uint8_t bytes[8];
    wire_put_u64(bytes, 0xf1020304f5060708);
    assert_bytes((struct slice){bytes, sizeof bytes}, "f1020304 f5060708");
    assert_int_equal(wire_get_u16(bytes), 0xf102);
    assert_int_equal(wire_get_u32(bytes + 4), 0xf5060708);
    assert_int_equal(wire_get_u64(bytes), 0xf1020304f5060708);
}

static void a_length_over_127_takes_two_bytes(void **state)
{
    (void)state;
    char name[127] = {0};
    Ipc__User user = IPC__USER__INIT;
    user.effective = name;
    struct buffer out = {0};

    memset(name, 'x', 125);
    wire_append_delimited(&out, &user.base);
    assert_bytes((struct slice){out.data, 4}, "7f 0a7d 'x'");

    buffer_clear(&out);
    name[125] = 'x';
    wire_append_delimited(&out, &user.base);
    assert_bytes((struct slice){out.data, 5}, "8001 0a7e 'x'");

    struct slice in = buffer_slice(&out);
    struct slice content;
    assert_int_equal(wire_take_delimited(&in, 128, &content, &err), 0);
    assert_int_equal(content.size, 128);
    assert_int_equal(in.size, 0);
    buffer_free(&out);
}

static void frames_follow_one_another(void **state)
{
    (void)state;
    Ipc__User user = IPC__USER__INIT;
    struct buffer out = {0};
    wire_append_frame(&out, &user.base);
    user.effective = "ada";
    wire_append_frame(&out, &user.base);
    assert_bytes(buffer_slice(&out), "00000000 00000005 0a03 'ada'");

    struct slice in = buffer_slice(&out);
    struct slice content;
    assert_int_equal(wire_take_frame(&in, 5, &content, &err), 0);
    assert_int_equal(content.size, 0);
    assert_int_equal(wire_take_frame(&in, 5, &content, &err), 0);
    assert_bytes(content, "0a03 'ada'");
    assert_int_equal(in.size, 0);
    buffer_free(&out);
}

static void partial_input_is_left_in_place(void **state)
{
    (void)state;
    struct slice content;
    struct slice frame = bytes_of("00000003 'abc'");
    for (size_t size = 0; size < frame.size; size++) {
        struct slice in = {frame.data, size};
        assert_int_equal(wire_take_frame(&in, 100, &content, &err), ERR_AGAIN);
        assert_int_equal(in.size, size);
    }
    struct slice delimited = bytes_of("8300 'abc'");
    for (size_t size = 0; size < delimited.size; size++) {
        struct slice in = {delimited.data, size};
        assert_int_equal(wire_take_delimited(&in, 100, &content, &err), ERR_AGAIN);
        assert_int_equal(in.size, size);
    }
}

static void a_bad_length_is_refused_before_its_content_arrives(void **state)
{
    (void)state;
    struct slice content;
    struct slice in = bytes_of("00000065");
    assert_int_equal(wire_take_frame(&in, 100, &content, &err), ERR_PROTOCOL);
    in = bytes_of("65");
    assert_int_equal(wire_take_delimited(&in, 100, &content, &err), ERR_PROTOCOL);
    in = bytes_of("8080808080");
    assert_int_equal(wire_take_delimited(&in, SIZE_MAX, &content, &err), ERR_PROTOCOL);
}

static void unpacking_refuses_what_is_cut_short_or_lacks_a_field(void **state)
{
    (void)state;
    struct arena arena = {0};
    struct slice in = bytes_of("05 0a03 'ad'");
    assert_null(wire_unpack_delimited(&ipc__user__descriptor, &in, &arena, &err));
    assert_int_equal(err.code, ERR_PROTOCOL);

    assert_null(wire_unpack(&ipc__method_header__descriptor, bytes_of("0a01 'm'"), &arena, &err));
    assert_contains(err.message, "MethodHeader");
    arena_free(&arena);
}

static void unpacking_keeps_within_the_arena(void **state)
{
    (void)state;
    struct arena small = {.limit_bytes = 8};
    assert_null(wire_unpack(&ipc__user__descriptor, bytes_of("0a03 'ada'"), &small, &err));
    arena_free(&small);

    struct arena ample = {.limit_bytes = 4096};
    Ipc__User *user = wire_unpack(&ipc__user__descriptor, bytes_of("0a03 'ada'"), &ample, &err);
    assert_string_equal(user->effective, "ada");
    arena_free(&ample);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(integers_are_big_endian),
        cmocka_unit_test(a_length_over_127_takes_two_bytes),
        cmocka_unit_test(frames_follow_one_another),
        cmocka_unit_test(partial_input_is_left_in_place),
        cmocka_unit_test(a_bad_length_is_refused_before_its_content_arrives),
        cmocka_unit_test(unpacking_refuses_what_is_cut_short_or_lacks_a_field),
        cmocka_unit_test(unpacking_keeps_within_the_arena),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
