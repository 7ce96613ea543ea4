#include "client/lib/file_digest.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/lib/failure.h"
#include "common/checksum.h"
#include "common/wire.h"

enum {
    MD5_SIZE = 16
};

/* Polynomials are reflected: the top bit is the constant term. */
#define POLYNOMIAL_ONE    UINT32_C(0x80000000)
#define POLYNOMIAL_CRC32  UINT32_C(0xEDB88320)
#define POLYNOMIAL_CRC32C UINT32_C(0x82F63B78)

static uint32_t multiply(uint32_t left, uint32_t right, uint32_t modulus)
{
    uint32_t product = 0;
    for (uint32_t term = POLYNOMIAL_ONE; term != 0; term >>= 1) {
        if ((left & term) != 0)
            product ^= right;
        right = (right >> 1) ^ ((right & 1) != 0 ? modulus : 0);
    }
    return product;
}

/* The CRC of two runs of bytes end to end: the first's, times x for each bit of the second, plus
 * the second's. */
static uint32_t join_crcs(uint32_t first, uint32_t second, uint64_t second_bytes, uint32_t modulus)
{
    uint32_t power = POLYNOMIAL_ONE >> 8;
    for (; second_bytes != 0; second_bytes >>= 1) {
        if ((second_bytes & 1) != 0)
            first = multiply(first, power, modulus);
        power = multiply(power, power, modulus);
    }
    return first ^ second;
}

static int check_md5(int result, struct error *err)
{
    if (result != 1)
        return error_set(err, ERR_UNSUPPORTED,
                         "OpenSSL computes no MD5 here; ask for a composite CRC");
    return 0;
}

int file_digest_start(struct file_digest *digest, uint32_t kind, struct error *err)
{
    /* The CRC type is the one that an empty file is said to have. */
    *digest = (struct file_digest){.checksum = {.kind = kind, .crc_type = TORPOR_CRC32}};
    if (kind == TORPOR_COMPOSITE_CRC)
        return 0;
    digest->md5 = EVP_MD_CTX_new();
    if (digest->md5 == NULL)
        return failure_no_memory(err);
    return check_md5(EVP_DigestInit_ex(digest->md5, EVP_md5(), NULL), err);
}

static int check_block(const struct file_digest *digest, const Hdfs__BlockDigest *block,
                       struct error *err)
{
    const struct torpor_checksum *checksum = &digest->checksum;
    bool is_md5 = digest->md5 != NULL;
    /* A DataNode that knows of one kind alone ignores the request for another. */
    if (!is_md5 &&
        (block->options == NULL || block->options->type != HDFS__DIGEST_TYPE__COMPOSITE_CRC))
        return error_set(err, ERR_UNSUPPORTED, "this HDFS is too old to have composite CRCs");
    if (block->digest.len != (is_md5 ? MD5_SIZE : CHECKSUM_SIZE))
        return error_set(err, ERR_PROTOCOL, "a block's checksum has the wrong size");
    if (!checksum_is_crc(block->checksum_type))
        return error_set(err, ERR_UNSUPPORTED, "was stored without CRCs, so it has no checksum");
    if (digest->block_count > 0 && ((uint32_t)block->checksum_type != checksum->crc_type ||
                                    (is_md5 && block->chunk_size != checksum->bytes_per_crc)))
        return error_set(err, ERR_UNSUPPORTED, "has blocks with unlike CRCs, and so no checksum");
    return 0;
}

int file_digest_add(struct file_digest *digest, const Hdfs__BlockDigest *block, uint64_t length,
                    struct error *err)
{
    int rv = check_block(digest, block, err);
    if (rv != 0)
        return rv;
    struct torpor_checksum *checksum = &digest->checksum;
    if (digest->block_count++ == 0) {
        checksum->crc_type = (uint32_t)block->checksum_type;
        checksum->bytes_per_crc = block->chunk_size;
        checksum->crcs_per_block = block->chunk_count;
    }
    checksum->length += length;

    if (digest->md5 != NULL)
        return check_md5(EVP_DigestUpdate(digest->md5, block->digest.data, MD5_SIZE), err);
    uint32_t modulus = checksum->crc_type == TORPOR_CRC32 ? POLYNOMIAL_CRC32 : POLYNOMIAL_CRC32C;
    digest->crc = join_crcs(digest->crc, wire_get_u32(block->digest.data), length, modulus);
    return 0;
}

/* Hadoop digests the whole of the buffer that it gathers the blocks' MD5s in. That has room for two
 * at first, and doubles. */
static int finish_md5(struct file_digest *digest, uint8_t md5[MD5_SIZE], struct error *err)
{
    static const uint8_t zeros[MD5_SIZE];
    uint64_t room = 2;
    while (room < digest->block_count)
        room *= 2;
    int rv = 0;
    for (uint64_t i = digest->block_count; rv == 0 && i < room; i++)
        rv = check_md5(EVP_DigestUpdate(digest->md5, zeros, sizeof zeros), err);
    return rv != 0 ? rv : check_md5(EVP_DigestFinal_ex(digest->md5, md5, NULL), err);
}

struct result {
    struct torpor_checksum checksum; /* First, so that freeing it frees all. */
    char algorithm[64];
    char hex[64];
};

struct torpor_checksum *file_digest_finish(struct file_digest *digest, struct error *err)
{
    uint8_t md5[MD5_SIZE] = {0};
    if (digest->md5 != NULL && finish_md5(digest, md5, err) != 0)
        return NULL;
    struct result *result = malloc(sizeof *result);
    if (result == NULL) {
        (void)failure_no_memory(err);
        return NULL;
    }

    struct torpor_checksum *checksum = &result->checksum;
    *checksum = digest->checksum;
    checksum->algorithm = result->algorithm;
    checksum->hex = result->hex;
    if (digest->block_count < 2)
        checksum->crcs_per_block = 0;
    const char *crc_name = checksum->crc_type == TORPOR_CRC32 ? "CRC32" : "CRC32C";
    if (digest->md5 == NULL) {
        snprintf(result->algorithm, sizeof result->algorithm, "COMPOSITE-%s", crc_name);
        snprintf(result->hex, sizeof result->hex, "%08" PRIx32, digest->crc);
        return checksum;
    }
    snprintf(result->algorithm, sizeof result->algorithm, "MD5-of-%" PRIu64 "MD5-of-%" PRIu32 "%s",
             checksum->crcs_per_block, checksum->bytes_per_crc, crc_name);
    snprintf(result->hex, sizeof result->hex,
             "%08" PRIx32 "%016" PRIx64 "%016" PRIx64 "%016" PRIx64, checksum->bytes_per_crc,
             checksum->crcs_per_block, wire_get_u64(md5), wire_get_u64(md5 + 8));
    return checksum;
}

void file_digest_free(struct file_digest *digest)
{
    EVP_MD_CTX_free(digest->md5);
}
