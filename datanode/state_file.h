/* The frame of the small binary files in datanode.dir: docs/datanode-format.md. Both functions
 * block.
 *
 *     4 bytes of magic | u16 version | the fields | u32 CRC32C of all before it
 */
#pragma once

#include <stddef.h>
#include <stdint.h>

#include "common/error.h"

struct state_format {
    const char *magic;
    uint16_t version;
    size_t file_size;
    /* What to do about a file from a newer Torpor, and about a damaged one. */
    const char *newer_advice;
    const char *damaged_advice;
};

/* Gives all of the file's bytes, if its frame is sound. Without a file it is ERR_NOT_FOUND. */
int state_file_load(const char *path, const struct state_format *format, uint8_t *bytes,
                    struct error *err);

/* `bytes` is the whole file, of which the caller has filled in the fields. */
int state_file_save(const char *path, const struct state_format *format, uint8_t *bytes,
                    struct error *err);
