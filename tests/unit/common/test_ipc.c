#include "common/array.h"
#include "common/ipc.h"
#include "tests/unit/common/helper_bytes.h"
#include "tests/unit/unit.h"

/* Captured from Apache HDFS: call 14, getFileInfo("/no"), for a path that is absent. */
#define CLIENT "abc05f7e347a728387fe4d50c5e4e6f1"
#define CAPTURED_CALL                                                                              \
    "00000061 1a 0802 1000 181c 2210" CLIENT "2800"                                                \
    "3f 0a0b 'getFileInfo' 122e 'org.apache.hadoop.hdfs.protocol.ClientProtocol' 1801"             \
    "05 0a03 '/no'"
#define CAPTURED_REPLY "0000001c 1a 080e 1000 1809 3a10" CLIENT "4000 00"
#define CAPTURED_PING  "0000001b 1a 0802 1000 1807 2210" CLIENT "2801"

static struct error err;
static struct arena arena;
static struct buffer out;

static int release(void **state)
{
    (void)state;
    arena_free(&arena);
    buffer_free(&out);
    return 0;
}

static struct ipc_call_id captured_id(void)
{
    struct ipc_call_id id = {.number = 14};
    memcpy(id.client, bytes_of(CLIENT).data, sizeof id.client);
    return id;
}

static struct slice only_frame(struct slice in)
{
    struct slice frame;
    assert_int_equal(wire_take_frame(&in, 4096, &frame, &err), 0);
    assert_int_equal(in.size, 0);
    return frame;
}

static Ipc__ReplyHeader *send_failure(int code, const char *message)
{
    struct ipc_call_id id = captured_id();
    struct error failure;
    error_format(&failure, code, "%s", message);
    buffer_clear(&out);
    ipc_append_failure(&out, &id, &failure);

    struct slice frame = only_frame(buffer_slice(&out));
    Ipc__ReplyHeader *header = ipc_take_reply_header(&frame, &arena, &err);
    assert_int_equal(frame.size, 0);
    return header;
}

static void a_call_is_written_as_captured(void **state)
{
    (void)state;
    struct ipc_call_id id = captured_id();
    Ipc__User request = IPC__USER__INIT; /* Like the real request, it has a string in field 1. */
    request.effective = "/no";
    ipc_append_call(&out, &id, IPC_PROTOCOL_HDFS, "getFileInfo", &request.base);
    assert_bytes(buffer_slice(&out), CAPTURED_CALL);
}

static void the_captured_call_gets_the_captured_reply(void **state)
{
    (void)state;
    struct slice frame = only_frame(bytes_of(CAPTURED_CALL));
    struct ipc_call_id id;
    assert_int_equal(ipc_take_call_id(&frame, &arena, &id, &err), 0);
    Ipc__MethodHeader *header =
        wire_unpack_delimited(&ipc__method_header__descriptor, &frame, &arena, &err);
    assert_string_equal(header->method, "getFileInfo");
    assert_bytes(frame, "05 0a03 '/no'");

    Ipc__User empty = IPC__USER__INIT;
    ipc_append_reply(&out, &id, &empty.base);
    assert_bytes(buffer_slice(&out), CAPTURED_REPLY);
}

static void the_captured_reply_reads_as_success(void **state)
{
    (void)state;
    struct slice frame = only_frame(bytes_of(CAPTURED_REPLY));
    Ipc__ReplyHeader *header = ipc_take_reply_header(&frame, &arena, &err);
    assert_int_equal(header->call_id, 14);
    assert_int_equal(ipc_reply_error(header, &err), 0);
    assert_bytes(frame, "00");
}

static void the_captured_ping_is_known_by_its_number(void **state)
{
    (void)state;
    struct slice frame = only_frame(bytes_of(CAPTURED_PING));
    struct ipc_call_id id;
    assert_int_equal(ipc_take_call_id(&frame, &arena, &id, &err), 0);
    assert_int_equal(id.number, IPC_CALL_PING);
    assert_int_equal(id.retry_count, -1);
}

static void a_greeting_names_the_user_and_the_protocol(void **state)
{
    (void)state;
    struct ipc_call_id id = captured_id();
    ipc_append_greeting(&out, id.client, "ada", "p");
    assert_bytes(buffer_slice(&out), "'hrpc' 09 00 00 00000026 1a 0802 1000 1805 2210" CLIENT
                                     "2801 0a 1205 0a03 'ada' 1a01 'p'");
}

static void a_preamble_is_awaited_until_whole(void **state)
{
    (void)state;
    bool sasl = true;
    struct slice whole = bytes_of("'hrpc' 09 00 00 ff");
    for (size_t size = 0; size < IPC_PREAMBLE_SIZE; size++)
        assert_int_equal(ipc_take_preamble(&(struct slice){whole.data, size}, &sasl, &err),
                         ERR_AGAIN);
    assert_int_equal(ipc_take_preamble(&whole, &sasl, &err), 0);
    assert_false(sasl);
    assert_bytes(whole, "ff");
}

static void other_protocols_are_refused_with_the_reason(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        {"'G'", "Hadoop IPC"},
        {"'hrpc' 04 00 00", "version 4"},
        {"'hrpc' 09 00 07", "kind 7"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct slice in = bytes_of(cases[i][0]);
        bool sasl;
        assert_int_equal(ipc_take_preamble(&in, &sasl, &err), ERR_PROTOCOL);
        assert_contains(err.message, cases[i][1]);
    }
}

static void failures_travel_as_the_exceptions_that_clients_match(void **state)
{
    (void)state;
    static const struct {
        int code;
        unsigned detail;
        const char *class_name;
    } cases[] = {
        {ERR_NOT_FOUND, 1, "java.io.FileNotFoundException"},
        {ERR_DENIED, 1, "org.apache.hadoop.security.AccessControlException"},
        {ERR_EXISTS, 1, "org.apache.hadoop.fs.FileAlreadyExistsException"},
        {ERR_NOT_EMPTY, 1, "org.apache.hadoop.fs.PathIsNotEmptyDirectoryException"},
        {ERR_NO_METHOD, 2, "org.apache.hadoop.ipc.RpcNoSuchMethodException"},
        {ERR_IO, 1, "java.io.IOException"},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        Ipc__ReplyHeader *header = send_failure(cases[i].code, "the cause\n\tat a.Stack(Trace)");
        assert_int_equal(header->outcome, IPC__OUTCOME__ERROR);
        assert_int_equal(header->error_detail, cases[i].detail);
        assert_string_equal(header->exception_class, cases[i].class_name);
        assert_int_equal(ipc_reply_error(header, &err), cases[i].code);
        assert_string_equal(err.message, "the cause");
    }
}

static void a_protocol_error_is_fatal(void **state)
{
    (void)state;
    assert_int_equal(send_failure(ERR_PROTOCOL, "garbled")->outcome, IPC__OUTCOME__FATAL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(a_call_is_written_as_captured, release),
        cmocka_unit_test_teardown(the_captured_call_gets_the_captured_reply, release),
        cmocka_unit_test_teardown(the_captured_reply_reads_as_success, release),
        cmocka_unit_test_teardown(the_captured_ping_is_known_by_its_number, release),
        cmocka_unit_test_teardown(a_greeting_names_the_user_and_the_protocol, release),
        cmocka_unit_test(a_preamble_is_awaited_until_whole),
        cmocka_unit_test(other_protocols_are_refused_with_the_reason),
        cmocka_unit_test_teardown(failures_travel_as_the_exceptions_that_clients_match, release),
        cmocka_unit_test_teardown(a_protocol_error_is_fatal, release),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
