/* Percentiles of any number of durations, in fixed memory and to within 2%. */
#pragma once

#include <stdint.h>

enum {
    LATENCY_STEP_BITS = 6, /* Each doubling is split into 2^6 buckets. */
    LATENCY_BUCKET_COUNT = 64 << LATENCY_STEP_BITS,
};

/* A zeroed one is empty. */
struct latencies {
    uint64_t count;
    uint64_t max_ns;
    uint64_t buckets[LATENCY_BUCKET_COUNT];
};

void latencies_add(struct latencies *latencies, uint64_t duration_ns);
void latencies_merge(struct latencies *into, const struct latencies *from);

/* What that fraction of them, from 0 to 1, did not exceed. 0 if there are none. */
uint64_t latencies_percentile_ns(const struct latencies *latencies, double fraction);
