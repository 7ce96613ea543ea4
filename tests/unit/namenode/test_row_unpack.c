/* protobuf-c is the oracle: for rows as it writes them, and for those rows damaged at random. */
#include "common/array.h"
#include "common/random.h"
#include "common/wire.h"
#include "namenode/store/row_unpack.h"
#include "tests/unit/unit.h"

enum {
    ROW_BYTES_MAX = 4096,
    CONTENT_BYTES_MAX = 200, /* Past what a length of one byte can say. */
};

struct packed {
    uint8_t bytes[ROW_BYTES_MAX];
    size_t size;
};

struct maker {
    struct random random;
    struct arena arena;
};

/* Of any width, so that varints of every length occur. */
static uint64_t random_number(struct maker *maker)
{
    uint32_t shift = random_below(&maker->random, 64);
    return random_next(&maker->random) >> shift;
}

static char *random_text(struct maker *maker)
{
    size_t size = random_below(&maker->random, CONTENT_BYTES_MAX);
    char *text = arena_alloc(&maker->arena, size + 1, 1);
    for (size_t i = 0; i < size; i++)
        text[i] = (char)(1 + random_below(&maker->random, UINT8_MAX));
    return text;
}

static void fill_value(struct maker *maker, ProtobufCType type, void *member)
{
    if (type == PROTOBUF_C_TYPE_STRING)
        *(char **)member = random_text(maker);
    else if (type == PROTOBUF_C_TYPE_BYTES)
        *(ProtobufCBinaryData *)member = wire_bytes(random_text(maker));
    else if (type == PROTOBUF_C_TYPE_BOOL)
        *(protobuf_c_boolean *)member = random_below(&maker->random, 2) == 0;
    else if (type == PROTOBUF_C_TYPE_UINT64 || type == PROTOBUF_C_TYPE_FIXED64)
        *(uint64_t *)member = random_number(maker);
    else if (type == PROTOBUF_C_TYPE_DOUBLE)
        *(double *)member = random_fraction(&maker->random);
    else
        *(uint32_t *)member = (uint32_t)random_number(maker);
}

static void fill_field(struct maker *maker, const ProtobufCFieldDescriptor *field, char *row)
{
    void *member = row + field->offset;
    void *quantifier = row + field->quantifier_offset;
    if (field->label != PROTOBUF_C_LABEL_REPEATED) {
        fill_value(maker, field->type, member);
        if (field->quantifier_offset != 0)
            *(protobuf_c_boolean *)quantifier = true;
        return;
    }
    size_t count = random_below(&maker->random, 5);
    size_t size = field->type == PROTOBUF_C_TYPE_UINT32 ? sizeof(uint32_t) : sizeof(uint64_t);
    char *items = arena_alloc(&maker->arena, count, size);
    for (size_t i = 0; i < count; i++)
        fill_value(maker, field->type, items + i * size);
    *(void **)member = items;
    *(size_t *)quantifier = count;
}

static Stored__Record random_record(struct maker *maker, Stored__Record__RowCase kind)
{
    const ProtobufCFieldDescriptor *place =
        protobuf_c_message_descriptor_get_field(&stored__record__descriptor, kind);
    const ProtobufCMessageDescriptor *type = place->descriptor;
    void *row = arena_alloc(&maker->arena, 1, type->sizeof_message);
    type->message_init(row);
    for (unsigned i = 0; i < type->n_fields; i++) {
        const ProtobufCFieldDescriptor *field = &type->fields[i];
        bool is_wanted =
            field->label == PROTOBUF_C_LABEL_REQUIRED || random_below(&maker->random, 2) == 0;
        if (is_wanted && field->type != PROTOBUF_C_TYPE_MESSAGE)
            fill_field(maker, field, row);
    }
    Stored__Record record = STORED__RECORD__INIT;
    record.row_case = kind;
    memcpy((char *)&record + place->offset, &row, sizeof row);
    return record;
}

static struct packed pack(const Stored__Record *record)
{
    struct packed packed;
    assert_true(stored__record__get_packed_size(record) < ROW_BYTES_MAX);
    packed.size = stored__record__pack(record, packed.bytes);
    return packed;
}

static void assert_packs_to(const Stored__Record *record, const struct packed *expected)
{
    assert_non_null(record);
    struct packed packed = pack(record);
    assert_int_equal(packed.size, expected->size);
    assert_memory_equal(packed.bytes, expected->bytes, packed.size);
}

static void the_rows_that_come_in_millions_take_the_fast_way(void **state)
{
    (void)state;
    static const Stored__Record__RowCase kinds[] = {
        STORED__RECORD__ROW_INODE,     STORED__RECORD__ROW_BLOCK,  STORED__RECORD__ROW_USAGE,
        STORED__RECORD__ROW_ATTRIBUTE, STORED__RECORD__ROW_DOOMED, STORED__RECORD__ROW_ANSWER,
    };
    struct maker maker = {.random = {1}};
    for (size_t round = 0; round < 3000; round++) {
        Stored__Record record = random_record(&maker, kinds[round % COUNT_OF(kinds)]);
        if (record.row_case == STORED__RECORD__ROW_INODE)
            record.inode->has_policy_availability = false;
        struct packed packed = pack(&record);
        struct slice bytes = {packed.bytes, packed.size};
        assert_packs_to(row_unpack_usual(bytes, &maker.arena), &packed);
        arena_reset(&maker.arena);
    }
    arena_free(&maker.arena);
}

static void damage(struct random *random, struct packed *packed)
{
    uint8_t *byte = &packed->bytes[random_below(random, (uint32_t)packed->size)];
    uint32_t how = random_below(random, 8);
    if (how == 0)
        packed->size = 1 + (size_t)(byte - packed->bytes);
    else if (how < 3)
        *byte = (uint8_t)random_next(random);
    else
        *byte ^= (uint8_t)(1 << random_below(random, 8));
}

static void every_row_whole_or_damaged_unpacks_as_protobuf_c_has_it(void **state)
{
    (void)state;
    struct maker maker = {.random = {2}};
    uint32_t kind_count = stored__record__descriptor.n_fields - 1;
    size_t refused_count = 0;
    for (uint32_t round = 0; round < 50000; round++) {
        Stored__Record record =
            random_record(&maker, STORED__RECORD__ROW_SERIALS + round % kind_count);
        struct packed packed = pack(&record);
        for (uint32_t left = random_below(&maker.random, 4); left > 0; left--)
            damage(&maker.random, &packed);

        /* At its exact size, so that the sanitizer sees a read past the end. */
        uint8_t *copy = must_memdup(packed.bytes, packed.size);
        struct slice bytes = {copy, packed.size};
        struct error err;
        const Stored__Record *expected =
            wire_unpack(&stored__record__descriptor, bytes, &maker.arena, &err);
        const Stored__Record *unpacked = row_unpack(bytes, &maker.arena);
        free(copy);
        if (expected != NULL) {
            packed = pack(expected);
            assert_packs_to(unpacked, &packed);
        } else {
            assert_null(unpacked);
            refused_count++;
        }
        arena_reset(&maker.arena);
    }
    assert_in_range(refused_count, 10000, 40000);
    arena_free(&maker.arena);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_rows_that_come_in_millions_take_the_fast_way),
        cmocka_unit_test(every_row_whole_or_damaged_unpacks_as_protobuf_c_has_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
