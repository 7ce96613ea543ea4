/* BLOCK_CHECKSUM: one digest of a block, or of its start, made from the stored checksums. Data is
 * read only where the start ends within a chunk.
 *
 * MD5_OF_CRCS is the MD5 of the chunks' CRCs, laid end to end. COMPOSITE_CRC is the CRC of all the
 * bytes, so unlike the other it does not depend on the size of chunks or blocks. */
#include <inttypes.h>
#include <openssl/evp.h>

#include "common/checksum.h"
#include "datanode/exchange.h"

enum {
    STEP_CHUNKS = 4096,
    STEP_BYTES = STEP_CHUNKS * CHUNK_SIZE,
};

struct digest {
    EVP_MD_CTX *md5; /* NULL for a composite CRC. */
    uint32_t crc;
    uint8_t result[EVP_MAX_MD_SIZE];
    unsigned result_size;
};

static int fail_md5(struct error *err)
{
    return error_set(err, ERR_UNSUPPORTED,
                     "this node's OpenSSL computes no MD5; ask for a composite CRC");
}

/* The caller frees `md5`, also after a failure. */
static int digest_start(struct digest *digest, const Hdfs__DigestOptions *options,
                        struct error *err)
{
    if (options->stripe_length != 0)
        return error_set(err, ERR_UNSUPPORTED, "there are no striped blocks");
    if (options->type == HDFS__DIGEST_TYPE__COMPOSITE_CRC)
        return 0;
    if (options->type != HDFS__DIGEST_TYPE__MD5_OF_CRCS)
        return error_set(err, ERR_UNSUPPORTED, "checksums of type %d are unknown",
                         (int)options->type);
    digest->md5 = must_have(EVP_MD_CTX_new());
    return EVP_DigestInit_ex(digest->md5, EVP_md5(), NULL) == 1 ? 0 : fail_md5(err);
}

/* `sums` are those of the next `data_size` bytes. */
static int digest_add(struct digest *digest, const uint8_t *sums, size_t data_size,
                      struct error *err)
{
    if (digest->md5 == NULL) {
        digest->crc = checksum_compose(digest->crc, sums, data_size);
        return 0;
    }
    size_t sums_size = (size_t)checksum_bytes(CHECKSUM_STORED, data_size);
    return EVP_DigestUpdate(digest->md5, sums, sums_size) == 1 ? 0 : fail_md5(err);
}

static int digest_finish(struct digest *digest, struct error *err)
{
    if (digest->md5 == NULL) {
        wire_put_u32(digest->result, digest->crc);
        digest->result_size = CHECKSUM_SIZE;
        return 0;
    }
    int result = EVP_DigestFinal_ex(digest->md5, digest->result, &digest->result_size);
    return result == 1 ? 0 : fail_md5(err);
}

static int add_stored_sums(struct digest *digest, const struct opened_replica *opened, uint64_t end,
                           struct error *err)
{
    int rv = 0;
    for (uint64_t offset = 0; rv == 0 && offset < end; offset += STEP_BYTES) {
        uint8_t sums[STEP_CHUNKS * CHECKSUM_SIZE];
        size_t size = (size_t)MIN(end - offset, STEP_BYTES);
        rv = layout_read_sums(&opened->files, &opened->replica, offset, size, sums, err);
        if (rv == 0)
            rv = digest_add(digest, sums, size, err);
    }
    return rv;
}

/* Adds the first `size` bytes of the chunk at `offset`, for which no checksum is stored. */
static int add_part_of_chunk(struct digest *digest, const struct opened_replica *opened,
                             uint64_t offset, size_t size, struct error *err)
{
    uint8_t chunk[CHUNK_SIZE];
    uint8_t sum[CHECKSUM_SIZE];
    size_t chunk_size = (size_t)MIN(opened->replica.length - offset, CHUNK_SIZE);
    if (layout_read_data(&opened->files, offset, chunk_size, chunk, err) != 0 ||
        layout_read_sums(&opened->files, &opened->replica, offset, chunk_size, sum, err) != 0)
        return error_code_of(err);
    if (checksum_verify(CHECKSUM_STORED, chunk, chunk_size, sum) != chunk_size)
        return error_set(err, ERR_CORRUPT, "bad checksum at byte %" PRIu64, offset);
    checksum_compute(CHECKSUM_STORED, chunk, size, sum);
    return digest_add(digest, sum, size, err);
}

static int add_replica(struct digest *digest, const struct opened_replica *opened,
                       const Hdfs__Block *block, struct error *err)
{
    uint64_t stored_length = opened->replica.length;
    uint64_t length = block->has_length ? block->length : stored_length;
    if (length > stored_length)
        return error_set(err, ERR_INVALID, "the replica ends at byte %" PRIu64, stored_length);

    size_t part_size = length < stored_length ? length % CHUNK_SIZE : 0;
    int rv = add_stored_sums(digest, opened, length - part_size, err);
    if (rv == 0 && part_size > 0)
        rv = add_part_of_chunk(digest, opened, length - part_size, part_size, err);
    return rv;
}

static int send_digest(struct exchange *exchange, struct digest *digest,
                       Hdfs__DigestOptions *options, uint64_t replica_length, struct error *err)
{
    Hdfs__BlockDigest answer = HDFS__BLOCK_DIGEST__INIT;
    answer.chunk_size = CHUNK_SIZE;
    answer.chunk_count = checksum_bytes(CHECKSUM_STORED, replica_length) / CHECKSUM_SIZE;
    answer.digest = (ProtobufCBinaryData){digest->result_size, digest->result};
    answer.has_checksum_type = true;
    answer.checksum_type = CHECKSUM_STORED.type;
    answer.options = options;
    Hdfs__OpReply reply = exchange_acceptance();
    reply.block_digest = &answer;
    return transfer_send_message(exchange->client, &reply.base, err);
}

int exchange_block_checksum(struct exchange *exchange, struct error *err)
{
    const Hdfs__ChecksumOp *op = exchange->request.checksum;
    const Hdfs__Block *block = op->target->block;
    Hdfs__DigestOptions options = HDFS__DIGEST_OPTIONS__INIT;
    if (op->options != NULL)
        options = *op->options;

    struct opened_replica opened;
    struct digest digest = {0};
    int rv = store_open_replica(exchange->store, block->id, block->stamp, false, &opened, err);
    if (rv == 0)
        rv = digest_start(&digest, &options, err);
    if (rv == 0)
        rv = add_replica(&digest, &opened, block, err);
    if (rv == 0)
        rv = digest_finish(&digest, err);
    if (rv == 0)
        rv = send_digest(exchange, &digest, &options, opened.replica.length, err);
    else
        rv = exchange_refuse(exchange, "", err);
    EVP_MD_CTX_free(digest.md5);
    store_close_replica(&opened);
    return rv;
}
