#include <netinet/in.h>

#include "common/address.h"
#include "common/array.h"
#include "tests/unit/unit.h"

static struct error err;
static struct address address;

static void addresses_print_as_they_were_written(void **state)
{
    (void)state;
    static const char *const texts[] = {"127.0.0.1:1", "nn.example:65535", "[::1]:8020"};
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        assert_int_equal(address_parse(texts[i], 0, &address, &err), 0);
        assert_string_equal(address_text(&address).text, texts[i]);
    }
    assert_string_equal(address.host, "::1");
    assert_int_equal(address.port, 8020);
}

static void the_default_port_fills_in_for_a_missing_one(void **state)
{
    (void)state;
    assert_int_equal(address_parse("[::1]", 8020, &address, &err), 0);
    assert_int_equal(address.port, 8020);
    assert_int_equal(address_parse("nn:9000", 8020, &address, &err), 0);
    assert_int_equal(address.port, 9000);
    assert_int_equal(address_parse("nn", 0, &address, &err), ERR_INVALID);
}

static void malformed_addresses_are_refused(void **state)
{
    (void)state;
    static const char *const texts[] = {
        "",    ":8020", "nn:",    "nn:0",   "nn:65536", "nn:http",
        "::1", "[::1",  "[::1]x", "[]:802", "n n:8020", "hdfs://nn:8020",
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        if (address_parse(texts[i], 8020, &address, &err) != ERR_INVALID)
            fail_msg("'%s' was accepted", texts[i]);
        assert_contains(err.message, "host:port");
    }
}

static void a_host_must_fit(void **state)
{
    (void)state;
    char host[HOST_SIZE + 1] = {0};
    memset(host, 'h', HOST_SIZE);
    assert_int_equal(address_parse(host, 1, &address, &err), ERR_INVALID);
    assert_int_equal(address_parse(host + 1, 1, &address, &err), 0);
    assert_string_equal(address.host, host + 1);
}

static void a_numeric_host_resolves_to_itself(void **state)
{
    (void)state;
    struct addrinfo *endpoints;
    assert_int_equal(address_resolve(&(struct address){"127.0.0.1", 8020}, &endpoints, &err), 0);
    struct sockaddr_in endpoint;
    memcpy(&endpoint, endpoints->ai_addr, sizeof endpoint);
    freeaddrinfo(endpoints);
    assert_int_equal(ntohl(endpoint.sin_addr.s_addr), INADDR_LOOPBACK);
    assert_int_equal(ntohs(endpoint.sin_port), 8020);
}

static void a_host_alone_may_have_brackets(void **state)
{
    (void)state;
    assert_int_equal(address_from_host("[::1]", 9866, &address, &err), 0);
    assert_string_equal(address.host, "::1");
    assert_string_equal(address_host_text(&address).text, "[::1]");
    assert_int_equal(address_from_host("::1", 9866, &address, &err), 0);
    assert_string_equal(address_text(&address).text, "[::1]:9866");
    assert_int_equal(address_from_host("nn", 65536, &address, &err), ERR_INVALID);
}

static void loopback_is_known_by_its_spelling(void **state)
{
    (void)state;
    assert_true(address_is_loopback("127.0.1.1"));
    assert_true(address_is_loopback("::1"));
    assert_true(address_is_loopback("localhost"));
    assert_false(address_is_loopback("127.example"));
    assert_false(address_is_loopback("0.0.0.0"));
    assert_false(address_is_loopback("::"));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(addresses_print_as_they_were_written),
        cmocka_unit_test(the_default_port_fills_in_for_a_missing_one),
        cmocka_unit_test(malformed_addresses_are_refused),
        cmocka_unit_test(a_host_must_fit),
        cmocka_unit_test(a_numeric_host_resolves_to_itself),
        cmocka_unit_test(a_host_alone_may_have_brackets),
        cmocka_unit_test(loopback_is_known_by_its_spelling),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
