/* How a client is configured, by this release's programs and by others'. */
#include <stdlib.h>

#include "client/lib/client.h"
#include "tests/unit/unit.h"

static void assert_opens_as(struct torpor_options options, const char *address, const char *user)
{
    struct torpor_client *client;
    assert_int_equal(torpor_client_open(&options, &client), 0);
    assert_string_equal(address_text(&client->rpc.namenode).text, address);
    assert_string_equal(client->rpc.user, user);
    torpor_client_close(client);
}

static void options_come_before_the_environment(void **state)
{
    (void)state;
    struct torpor_options options = {.size = sizeof options};
    setenv("TORPOR_NAMENODE", "hdfs://from-variable/", 1);
    setenv("TORPOR_USER", "", 1);
    setenv("HADOOP_USER_NAME", "hadoop", 1);
    assert_opens_as(options, "from-variable:8020", "hadoop");
    setenv("TORPOR_USER", "torpor", 1);
    assert_opens_as(options, "from-variable:8020", "torpor");
    options.namenode = "[::1]:9";
    options.user = "given";
    assert_opens_as(options, "[::1]:9", "given");
}

static void a_namenode_must_be_named(void **state)
{
    (void)state;
    struct torpor_client *client;
    unsetenv("TORPOR_NAMENODE");
    assert_int_equal(torpor_client_open(NULL, &client), TORPOR_ERR_INVALID);
    assert_null(client);
    assert_contains(torpor_error_message(), "TORPOR_NAMENODE");
}

static void fields_past_the_size_are_not_read(void **state)
{
    (void)state;
    setenv("TORPOR_USER", "default", 1);
    struct torpor_options older = {
        .size = offsetof(struct torpor_options, user), .namenode = "a:1", .user = "unseen"};
    assert_opens_as(older, "a:1", "default");

    struct torpor_client *client;
    older.size = 0;
    assert_int_equal(torpor_client_open(&older, &client), TORPOR_ERR_INVALID);
}

static void a_later_releases_options_work_unless_they_are_set(void **state)
{
    (void)state;
    struct {
        struct torpor_options known;
        uint64_t added;
    } newer = {.known = {.size = sizeof newer, .namenode = "a:1", .user = "u"}};
    struct torpor_client *client;
    assert_int_equal(torpor_client_open(&newer.known, &client), 0);
    torpor_client_close(client);
    newer.added = 1;
    assert_int_equal(torpor_client_open(&newer.known, &client), TORPOR_ERR_UNSUPPORTED);
}

static void every_code_has_a_name(void **state)
{
    (void)state;
    for (int code = TORPOR_ERR_IO; code <= TORPOR_ERR_NO_XATTR; code++)
        assert_contains(torpor_error_name(code), "TORPOR_ERR_");
    assert_string_equal(torpor_error_name(-1), "unknown");
    assert_string_equal(torpor_error_name(1000), "unknown");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(options_come_before_the_environment),
        cmocka_unit_test(a_namenode_must_be_named),
        cmocka_unit_test(fields_past_the_size_are_not_read),
        cmocka_unit_test(a_later_releases_options_work_unless_they_are_set),
        cmocka_unit_test(every_code_has_a_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
