/* Moves a file's bytes between an exchange and the DataNodes, through libtorpor. Nothing else in
 * the NameNode uses the library. Each function is the rest of an operation's `run`. */
#pragma once

#include "namenode/serve/webhdfs/operation.h"

struct byte_range {
    uint64_t offset;
    uint64_t length; /* It may reach past the end. */
};

struct new_upload {
    bool overwrite;
    bool create_parents;
    uint32_t mode;
    uint32_t replication; /* For these two, 0 is the default. */
    uint64_t block_size;
    const char *location; /* For the response. */
};

/* It reads the first piece before it responds, so most failures are reported. */
int transfer_download(struct operation *op, struct byte_range range, struct error *err);

/* The path gets the file only once all of it has come. */
int transfer_create(struct operation *op, const struct new_upload *upload, struct error *err);

/* If the body breaks off, the file is closed with some of it. */
int transfer_append(struct operation *op, struct error *err);

int transfer_checksum(struct operation *op, struct error *err);

int transfer_check_offset(uint64_t offset, uint64_t file_length, struct error *err);

/* For a failure that the client cannot be told of, and so is logged. */
void transfer_break_off(struct operation *op, const struct error *err);
