/* Fills a formatted volume with small replicas, far faster than clients could: nothing is synced.
 */
#include <fcntl.h>
#include <stdio.h>

#include "common/checksum.h"
#include "datanode/layout.h"

enum {
    FIRST_BLOCK_ID = 1000 * 1000 * 1000
};

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("Usage: fill_volume VOLUME COUNT\n", stderr);
        return 2;
    }
    struct layout layout = {.root_fd = open(argv[1], O_RDONLY | O_DIRECTORY), .packs = PACKS_EMPTY};
    struct replica_index index = {0};
    uint64_t next_serial;
    struct error err;
    int rv = layout_scan(&layout, argv[1], &index, &next_serial, &err);

    const uint8_t data[] = "some bytes";
    uint8_t sum[CHECKSUM_SIZE];
    checksum_compute(CHECKSUM_STORED, data, sizeof data, sum);
    uint64_t count = strtoull(argv[2], NULL, 10);
    for (uint64_t i = 0; rv == 0 && i < count; i++) {
        struct replica replica = {FIRST_BLOCK_ID + i, .stamp = 1, .state = REPLICA_FINISHED};
        struct replica_files files;
        rv = layout_pack(&layout, &replica, (struct slice){data, sizeof data},
                         (struct slice){sum, sizeof sum}, &files, &err);
        layout_close(&files);
    }
    if (rv != 0)
        fprintf(stderr, "fill_volume: %s: %s\n", argv[1], err.message);
    packs_forget(&layout.packs);
    replica_index_free(&index);
    return rv == 0 ? 0 : 1;
}
