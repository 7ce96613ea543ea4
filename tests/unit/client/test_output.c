/* JSON and tables. */
#include <math.h>

#include "client/cli/json.h"
#include "client/cli/table.h"
#include "common/wire.h"
#include "proto/operator.pb-c.h"
#include "tests/unit/unit.h"

static void assert_json(const ProtobufCMessage *message, const char *expected)
{
    json_t *json = json_from_message(message);
    char *text = json_dumps(json, JSON_COMPACT);
    assert_string_equal(text, expected);
    free(text);
    json_decref(json);
}

static void messages_become_json_by_their_descriptors(void **state)
{
    (void)state;
    Op__FsckBlock block = OP__FSCK_BLOCK__INIT;
    block.id = INT64_MAX;
    block.n_nodes = 2;
    block.nodes = (char *[]){"dn1", "dn2"};
    Op__FsckFile file = OP__FSCK_FILE__INIT;
    file.path = wire_bytes("/é\"\n");
    file.health = OP__FSCK_FILE__HEALTH__BEING_WRITTEN;
    file.n_blocks = 1;
    file.blocks = (Op__FsckBlock *[]){&block};
    assert_json(&file.base, "{\"path\":\"/é\\\"\\n\",\"length\":0,\"replication\":0,\"awake\":0,"
                            "\"health\":\"being_written\",\"blocks\":[{\"id\":9223372036854775807,"
                            "\"length\":0,\"nodes\":[\"dn1\",\"dn2\"],\"awake_copies\":0}]}");
}

static void empty_arrays_are_present_and_absent_fields_are_not(void **state)
{
    (void)state;
    Op__FsckPage page = OP__FSCK_PAGE__INIT;
    assert_json(&page.base, "{\"files\":[]}");
    page.has_resume_after = true;
    assert_json(&page.base, "{\"files\":[],\"resume_after\":\"\"}");
}

static void what_json_cannot_hold_leaves_it_valid(void **state)
{
    (void)state;
    Op__Power power = OP__POWER__INIT;
    power.watts = NAN;
    power.always_on_watts = 0.5;
    power.source = "a\xff";
    assert_json(&power.base, "{\"watts\":null,\"always_on_watts\":0.5,\"source\":\"a\\\\xff\"}");
}

static void tables_align_characters_and_escape_controls(void **state)
{
    (void)state;
    char *text;
    size_t size;
    struct table table = {.out = open_memstream(&text, &size), .alignment = "lrl"};
    table_add_titles(&table, "NAME\tSIZE\tNOTE");
    table_add(&table, "éé");
    table_add(&table, "%d", 123456);
    table_add_bytes(&table, NULL, 0);
    table_add_titles(&table, "a\t1\t\033[2J");
    table_flush(&table);
    assert_int_equal(fclose(table.out), 0);
    assert_string_equal(text, "NAME    SIZE  NOTE\n"
                              "éé    123456\n"
                              "a          1  \\x1b[2J\n");
    free(text);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(messages_become_json_by_their_descriptors),
        cmocka_unit_test(empty_arrays_are_present_and_absent_fields_are_not),
        cmocka_unit_test(what_json_cannot_hold_leaves_it_valid),
        cmocka_unit_test(tables_align_characters_and_escape_controls),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
