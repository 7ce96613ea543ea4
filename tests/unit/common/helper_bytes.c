#include "tests/unit/common/helper_bytes.h"

#include <stdlib.h>

#include "tests/unit/unit.h"

enum {
    MOST_BYTES = 512
};

static struct slice parse(const char *notation, uint8_t out[MOST_BYTES])
{
    size_t size = 0;
    bool quoted = false;
    for (const char *at = notation; *at != '\0'; at++) {
        assert_true(size < MOST_BYTES);
        if (*at == '\'') {
            quoted = !quoted;
        } else if (quoted) {
            out[size++] = (uint8_t)*at;
        } else if (*at != ' ') {
            char digits[] = {at[0], at[1], '\0'};
            assert_int_equal(strspn(digits, "0123456789abcdef"), 2);
            out[size++] = (uint8_t)strtoul(digits, NULL, 16);
            at++;
        }
    }
    return (struct slice){out, size};
}

struct slice bytes_of(const char *notation)
{
    static uint8_t bytes[MOST_BYTES];
    return parse(notation, bytes);
}

void assert_bytes(struct slice actual, const char *notation)
{
    uint8_t bytes[MOST_BYTES];
    struct slice expected = parse(notation, bytes);
    assert_int_equal(actual.size, expected.size);
    assert_memory_equal(actual.data, expected.data, expected.size);
}
