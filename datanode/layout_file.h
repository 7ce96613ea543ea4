/* Calls on a volume's files, for layout*.c and pack/ alone. */
#pragma once

#include "datanode/layout.h"
#include "datanode/layout_names.h"

/* "TSUM" | u16 version | u16 checksum type | u32 chunk size | u64 block id, in big-endian. */
void layout_sums_header(uint64_t block_id, uint8_t header[LAYOUT_SUMS_HEADER_SIZE]);

int layout_check_sums_header(uint64_t block_id, const uint8_t found[LAYOUT_SUMS_HEADER_SIZE],
                             struct error *err);

/* Where the checksum of the chunk that holds this byte lies. */
uint64_t layout_sums_position(uint64_t data_offset);

int layout_check_not_frozen(struct layout *layout, struct error *err);

/* A lack of descriptors is ERR_NO_MEMORY, so that nobody takes it for the disk's fault. */
int layout_open_file(struct layout *layout, struct layout_path path, int flags, int *fd,
                     struct error *err);

/* Harmless if it is gone already. */
int layout_remove_file(struct layout *layout, struct layout_path path, struct error *err);

/* Syncs a directory and calls `note` with each name in it. ERR_NOT_FOUND if there is none. */
int layout_list(struct layout *layout, struct layout_path path,
                void (*note)(void *context, const char *name), void *context, struct error *err);

int layout_write_at(int fd, uint64_t position, struct slice bytes, struct error *err);

/* A file that ends too soon is ERR_CORRUPT. */
int layout_read_at(int fd, uint64_t position, uint8_t *out, size_t size, struct error *err);

/* Likewise, but what lies past the file's end is zeros. */
int layout_read_padded(int fd, uint64_t position, uint8_t *out, size_t size, struct error *err);
