/* Sizes, durations and counts as people write them. */
#pragma once

#include <stdint.h>

#include "common/error.h"

#define KIB UINT64_C(1024)
#define MIB (1024 * KIB)
#define GIB (1024 * MIB)
#define TIB (1024 * GIB)

/* "4096", "128KiB", "1.5 GiB", "10MB". A bare K, M, G or T is binary. */
int units_parse_size(const char *text, uint64_t *bytes, struct error *err);

/* "250ms", "5s", "1.5m", "2h", "7d". Only 0 may go without a unit. */
int units_parse_duration(const char *text, uint64_t *ms, struct error *err);

/* Decimal digits and nothing else. */
int units_parse_count(const char *text, uint64_t *count, struct error *err);

/* A finite number that is not negative, with a decimal point if any. */
int units_parse_number(const char *text, double *number, struct error *err);

/* Returned by value, so that `units_size(n).text` can be an argument to printf. */
struct units_text {
    char text[32];
};

struct units_text units_size(uint64_t bytes);
struct units_text units_duration(uint64_t ms);

/* In the largest unit that divides it, so that it reads back the same: "1536KiB", "90s". */
struct units_text units_exact_size(uint64_t bytes);
struct units_text units_exact_duration(uint64_t ms);

/* "1 copy", "2 copies". */
struct units_text units_count(uint64_t count, const char *singular, const char *plural);

static inline struct units_text units_bytes(uint64_t count)
{
    return units_count(count, "byte", "bytes");
}

static inline struct units_text units_copies(uint64_t count)
{
    return units_count(count, "copy", "copies");
}

static inline struct units_text units_blocks(uint64_t count)
{
    return units_count(count, "block", "blocks");
}

/* A time since 1970, as "2025-03-01 14:30:00 UTC". */
struct units_text units_time(uint64_t ms);

/* Reads that back; or with a T for the space, or with no seconds, or a date alone. Always UTC. */
int units_parse_time(const char *text, uint64_t *ms, struct error *err);
