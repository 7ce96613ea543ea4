/* Calls on a replica's two files, for layout*.c alone. */
#pragma once

#include "datanode/layout.h"
#include "datanode/layout_names.h"

/* "TSUM" | u16 version | u16 checksum type | u32 chunk size | u64 block id, in big-endian. */
void layout_sums_header(uint64_t block_id, uint8_t header[LAYOUT_SUMS_HEADER_SIZE]);

/* Where the checksum of the chunk that holds this byte lies. */
uint64_t layout_sums_position(uint64_t data_offset);

/* A lack of descriptors is ERR_NO_MEMORY, so that nobody takes it for the disk's fault. */
int layout_open_file(struct layout *layout, struct layout_path path, int flags, int *fd,
                     struct error *err);

int layout_write_at(int fd, uint64_t position, struct slice bytes, struct error *err);

/* A file that ends too soon is ERR_CORRUPT. */
int layout_read_at(int fd, uint64_t position, uint8_t *out, size_t size, struct error *err);
