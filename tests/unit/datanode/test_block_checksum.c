/* BLOCK_CHECKSUM, against digests made here from the bytes themselves. */
#include <openssl/evp.h>

#include "tests/unit/datanode/helper_client.h"

#define MD5_OF_CRCS   HDFS__DIGEST_TYPE__MD5_OF_CRCS
#define COMPOSITE_CRC HDFS__DIGEST_TYPE__COMPOSITE_CRC

enum {
    CHUNK_COUNT = 6001,
    LENGTH = (CHUNK_COUNT - 1) * CHUNK_SIZE + 77,
    MD5_SIZE = 16,
};

static const size_t lengths[] = {LENGTH, LENGTH - 1, 1024, 700, 1};
static struct arena replies;

/* A `type` of 0 sends no options, as Go and Hadoop 2 do. */
static const Hdfs__OpReply *ask(const struct test_node *node, uint64_t block_id, uint64_t length,
                                Hdfs__DigestType type)
{
    Hdfs__Block block = client_describe_block(block_id, 5);
    block.has_length = true;
    block.length = length;
    Hdfs__BlockHeader target = HDFS__BLOCK_HEADER__INIT;
    target.block = &block;
    target.token = site_read_token(block_id);
    Hdfs__DigestOptions options = HDFS__DIGEST_OPTIONS__INIT;
    options.has_type = true;
    options.type = type;
    Hdfs__ChecksumOp op = HDFS__CHECKSUM_OP__INIT;
    op.target = &target;
    op.options = type != 0 ? &options : NULL;

    struct socket socket;
    struct error receiving;
    client_connect(&socket, node);
    assert_ok(transfer_send_request(&socket, TRANSFER_BLOCK_CHECKSUM, &op.base, &err));
    const Hdfs__OpReply *reply =
        socket_receive_message(&socket, &hdfs__op_reply__descriptor, 4096, &replies, &receiving);
    assert_non_null(reply);
    socket_close(&socket);
    return reply;
}

static void assert_digest(const Hdfs__OpReply *reply, Hdfs__DigestType type,
                          const uint8_t *expected, size_t size)
{
    assert_ok(transfer_reply_error(reply, &err));
    const Hdfs__BlockDigest *answer = reply->block_digest;
    assert_int_equal(answer->chunk_size, CHUNK_SIZE);
    assert_int_equal(answer->chunk_count, CHUNK_COUNT);
    assert_int_equal(answer->checksum_type, HDFS__CHECKSUM_TYPE__CRC32C);
    assert_int_equal(answer->options->type, type);
    assert_int_equal(answer->digest.len, size);
    assert_memory_equal(answer->digest.data, expected, size);
}

static void the_default_is_the_md5_of_the_crcs(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    client_store(node, 1, 5, LENGTH);
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        uint8_t sums[CHUNK_COUNT * CHECKSUM_SIZE];
        uint8_t md5[MD5_SIZE];
        checksum_compute(CHECKSUM_STORED, pattern(0, LENGTH).data, lengths[i], sums);
        size_t sums_size = checksum_bytes(CHECKSUM_STORED, lengths[i]);
        assert_int_equal(EVP_Digest(sums, sums_size, md5, NULL, EVP_md5(), NULL), 1);
        assert_digest(ask(node, 1, lengths[i], 0), MD5_OF_CRCS, md5, sizeof md5);
    }
}

static void a_composite_is_the_crc_of_all_the_bytes(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    client_store(node, 1, 5, LENGTH);
    for (size_t i = 0; i < COUNT_OF(lengths); i++) {
        uint8_t crc[CHECKSUM_SIZE];
        wire_put_u32(crc,
                     checksum_extend(CHECKSUM_STORED.type, 0, pattern(0, LENGTH).data, lengths[i]));
        assert_digest(ask(node, 1, lengths[i], COMPOSITE_CRC), COMPOSITE_CRC, crc, sizeof crc);
    }
}

static void what_cannot_be_digested_is_refused(void **state)
{
    struct test_node *node = *state;
    node_start(node);
    client_store(node, 1, 5, LENGTH);
    site_flip(&node->site, "disk1/00/*.data", 600);
    assert_contains(ask(node, 2, 1, MD5_OF_CRCS)->message, "no replica");
    assert_contains(ask(node, 1, LENGTH + 1, MD5_OF_CRCS)->message, "ends at byte");
    assert_contains(ask(node, 1, LENGTH, COMPOSITE_CRC + 1)->message, "unknown");
    assert_contains(ask(node, 1, 700, MD5_OF_CRCS)->message, "bad checksum at byte 512");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        NODE_TEST(the_default_is_the_md5_of_the_crcs),
        NODE_TEST(a_composite_is_the_crc_of_all_the_bytes),
        NODE_TEST(what_cannot_be_digested_is_refused),
    };
    int failures = cmocka_run_group_tests(tests, NULL, NULL);
    arena_free(&replies);
    return failures;
}
