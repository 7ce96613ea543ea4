#include "client/cli/latencies.h"

#include "common/array.h"

enum {
    STEP_COUNT = 1 << LATENCY_STEP_BITS
};

/* As a floating-point number does, it keeps the leading bits and how many were dropped. */
static uint32_t bucket_of(uint64_t duration_ns)
{
    uint32_t dropped_bits = 0;
    while (duration_ns >> dropped_bits >= 2 * STEP_COUNT)
        dropped_bits++;
    return dropped_bits * STEP_COUNT + (uint32_t)(duration_ns >> dropped_bits);
}

static uint64_t largest_in(uint32_t bucket)
{
    uint32_t dropped_bits = MAX(bucket / STEP_COUNT, 1) - 1;
    uint64_t leading = bucket - dropped_bits * STEP_COUNT;
    return ((leading + 1) << dropped_bits) - 1;
}

void latencies_add(struct latencies *latencies, uint64_t duration_ns)
{
    latencies->count++;
    latencies->max_ns = MAX(latencies->max_ns, duration_ns);
    latencies->buckets[bucket_of(duration_ns)]++;
}

void latencies_merge(struct latencies *into, const struct latencies *from)
{
    into->count += from->count;
    into->max_ns = MAX(into->max_ns, from->max_ns);
    for (uint32_t i = 0; i < LATENCY_BUCKET_COUNT; i++)
        into->buckets[i] += from->buckets[i];
}

uint64_t latencies_percentile_ns(const struct latencies *latencies, double fraction)
{
    uint64_t seen = 0;
    for (uint32_t i = 0; i < LATENCY_BUCKET_COUNT; i++) {
        seen += latencies->buckets[i];
        if (seen > 0 && (double)seen >= fraction * (double)latencies->count)
            return MIN(largest_in(i), latencies->max_ns);
    }
    return 0;
}
