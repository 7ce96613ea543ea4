/* What `torpor bench` does, one operation at a time. Each job has a directory to itself. */
#pragma once

#include <stdbool.h>

#include "client/lib/path.h"
#include "client/torpor.h"

enum {
    WORKLOAD_SMALL_BYTES = 4096,
    WORKLOAD_BUFFER_BYTES = 1024 * 1024,
};

struct bench_job {
    struct torpor_client *client; /* Borrowed. */
    struct path directory;
    char entry[sizeof(struct path) + sizeof "/directory-18446744073709551615"]; /* Scratch. */
    uint64_t stream_bytes;
    uint8_t *buffer; /* WORKLOAD_BUFFER_BYTES, which do not compress. */

    /* What the directory holds so far. */
    bool has_stream;
    uint64_t small_count;
};

struct workload {
    const char *name;
    enum {
        WORKLOAD_STREAM, /* One operation of one job. The others repeat, in every job. */
        WORKLOAD_SMALL_FILES,
        WORKLOAD_METADATA,
    } kind;
    /* Both return a torpor_code. The first may be NULL, and makes what the second needs. */
    int (*prepare)(struct bench_job *job);
    int (*run)(struct bench_job *job, uint64_t number);
};

enum {
    WORKLOAD_COUNT = 6
};

extern const struct workload workloads[WORKLOAD_COUNT];
