/* Makes the disk misbehave, in this process and in the nodes that it starts. Some of the C
 * library's calls are replaced to that end. */
#pragma once

#include <stdatomic.h>
#include <stdint.h>

/* Zeroed, it changes nothing. */
struct test_disk {
    atomic_int open_errno; /* For files on a volume. */
    atomic_int read_errno;
    atomic_int write_errno;
    atomic_int rename_errno;
    atomic_int punch_errno;
    atomic_int syncs_until_failure; /* 1 fails the next; 0 fails none. */
    _Atomic uint64_t free_bytes;

    /* Each runs once, just after the next such call, and stands for another thread. */
    void (*after_open)(void);
    void (*after_write)(void);
    void (*after_sync)(void);

    atomic_int measure_count;
    /* Reads with no dropping of the page cache between them and the last open of a file. */
    atomic_int cached_read_count;
    /* Writes of checksums while the data that was last written is not yet synced. */
    atomic_int sums_ahead_count;
};

/* Zeroes it. Call it before starting a node. */
struct test_disk *disk_take_over(void);
