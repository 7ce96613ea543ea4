/* Folds the digests of a file's blocks into its checksum, as Hadoop's client does. No I/O. */
#pragma once

#include <openssl/evp.h>

#include "client/torpor.h"
#include "common/error.h"
#include "proto/hdfs_transfer.pb-c.h"

struct file_digest {
    struct torpor_checksum checksum; /* Without its strings. */
    uint64_t block_count;
    EVP_MD_CTX *md5; /* NULL for a composite CRC. */
    uint32_t crc;
};

/* `kind` is a torpor_checksum_kind. Free the digest also after a failure. */
int file_digest_start(struct file_digest *digest, uint32_t kind, struct error *err);

/* Adds the next block, which has `length` bytes. */
int file_digest_add(struct file_digest *digest, const Hdfs__BlockDigest *block, uint64_t length,
                    struct error *err);

/* One allocation, which the caller frees; or NULL. */
struct torpor_checksum *file_digest_finish(struct file_digest *digest, struct error *err);

void file_digest_free(struct file_digest *digest);
