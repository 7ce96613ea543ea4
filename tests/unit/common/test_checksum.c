#include "common/array.h"
#include "common/checksum.h"
#include "common/random.h"
#include "common/wire.h"
#include "tests/unit/common/helper_bytes.h"
#include "tests/unit/unit.h"

#define CRC32  HDFS__CHECKSUM_TYPE__CRC32
#define CRC32C HDFS__CHECKSUM_TYPE__CRC32C

static uint8_t data[2 * CHUNK_SIZE + 100];

static int fill_data(void **state)
{
    (void)state;
    struct random random = {1};
    for (size_t i = 0; i < sizeof data; i++)
        data[i] = (uint8_t)random_next(&random);
    return 0;
}

static uint32_t crc_bit_by_bit(uint32_t polynomial, const uint8_t *bytes, size_t size)
{
    uint32_t crc = UINT32_MAX;
    for (size_t i = 0; i < size; i++) {
        crc ^= bytes[i];
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? polynomial : 0);
    }
    return ~crc;
}

static void sums_are_the_standard_check_values_in_big_endian(void **state)
{
    (void)state;
    const uint8_t *digits = (const uint8_t *)"123456789123456789";
    uint8_t sums[2 * CHECKSUM_SIZE];
    checksum_compute((struct checksum_kind){CRC32C, 9}, digits, 18, sums);
    assert_bytes((struct slice){sums, sizeof sums}, "e3069283 e3069283");
    checksum_compute((struct checksum_kind){CRC32, 9}, digits, 18, sums);
    assert_bytes((struct slice){sums, sizeof sums}, "cbf43926 cbf43926");
}

static void a_crc_continues_from_any_split(void **state)
{
    (void)state;
    uint32_t castagnoli = crc_bit_by_bit(0x82f63b78, data, sizeof data);
    uint32_t zlib = crc_bit_by_bit(0xedb88320, data, sizeof data);
    for (size_t split = 0; split <= sizeof data; split++) {
        size_t rest = sizeof data - split;
        uint32_t crc = checksum_extend(CRC32C, 0, data, split);
        assert_int_equal(checksum_extend(CRC32C, crc, data + split, rest), castagnoli);
        crc = checksum_extend(CRC32, 0, data, split);
        assert_int_equal(checksum_extend(CRC32, crc, data + split, rest), zlib);
    }
}

static void a_short_chunk_has_a_sum_of_its_own(void **state)
{
    (void)state;
    assert_int_equal(checksum_bytes(CHECKSUM_STORED, 0), 0);
    assert_int_equal(checksum_bytes(CHECKSUM_STORED, 1), 4);
    assert_int_equal(checksum_bytes(CHECKSUM_STORED, 512), 4);
    assert_int_equal(checksum_bytes(CHECKSUM_STORED, 513), 8);
    assert_int_equal(checksum_bytes(CHECKSUM_STORED, UINT64_C(1) << 40), UINT64_C(1) << 33);
}

static void verifying_stops_at_the_chunk_with_a_flipped_bit(void **state)
{
    (void)state;
    uint8_t sums[3 * CHECKSUM_SIZE];
    checksum_compute(CHECKSUM_STORED, data, sizeof data, sums);
    assert_int_equal(checksum_verify(CHECKSUM_STORED, data, sizeof data, sums), sizeof data);

    for (size_t at = 0; at < sizeof data; at++) {
        data[at] ^= 0x10;
        size_t good = checksum_verify(CHECKSUM_STORED, data, sizeof data, sums);
        data[at] ^= 0x10;
        assert_int_equal(good, at - at % CHUNK_SIZE);
    }
    sums[CHECKSUM_SIZE] ^= 1;
    assert_int_equal(checksum_verify(CHECKSUM_STORED, data, sizeof data, sums), CHUNK_SIZE);
}

static void long_data_has_each_chunks_own_sum_at_any_size_and_alignment(void **state)
{
    (void)state;
    enum {
        CHUNKS = 135
    };
    static uint8_t bytes[1 + CHUNKS * CHUNK_SIZE];
    struct random random = {2};
    for (size_t i = 0; i < sizeof bytes; i++)
        bytes[i] = (uint8_t)random_next(&random);
    uint8_t *odd = bytes + 1;

    uint8_t sums[CHUNKS * CHECKSUM_SIZE];
    for (size_t size = 1; size < sizeof bytes; size += size < 5000 ? 73 : 9001) {
        checksum_compute(CHECKSUM_STORED, odd, size, sums);
        for (size_t at = 0; at < size; at += CHUNK_SIZE) {
            assert_int_equal(wire_get_u32(sums + at / CHUNK_SIZE * CHECKSUM_SIZE),
                             crc_bit_by_bit(0x82f63b78, odd + at, MIN(CHUNK_SIZE, size - at)));
        }
        assert_int_equal(checksum_verify(CHECKSUM_STORED, odd, size, sums), size);
    }

    checksum_compute(CHECKSUM_STORED, odd, sizeof bytes - 1, sums);
    for (size_t chunk = CHUNKS; chunk-- > 0;) {
        odd[chunk * CHUNK_SIZE + chunk] ^= 1;
        assert_int_equal(checksum_verify(CHECKSUM_STORED, odd, sizeof bytes - 1, sums),
                         chunk * CHUNK_SIZE);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sums_are_the_standard_check_values_in_big_endian),
        cmocka_unit_test(a_crc_continues_from_any_split),
        cmocka_unit_test(a_short_chunk_has_a_sum_of_its_own),
        cmocka_unit_test(verifying_stops_at_the_chunk_with_a_flipped_bit),
        cmocka_unit_test(long_data_has_each_chunks_own_sum_at_any_size_and_alignment),
    };
    return cmocka_run_group_tests(tests, fill_data, NULL);
}
