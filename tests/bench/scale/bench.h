/* What the parts of the scale benchmark share. It cannot go on after a failure, so each ends it. */
#pragma once

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "common/error.h"

#define SECOND_NS UINT64_C(1000000000)

#define FAIL(...) (fprintf(stderr, "scale: " __VA_ARGS__), fputc('\n', stderr), exit(1))

static inline void check(int rv, const struct error *err)
{
    if (rv != 0)
        FAIL("%s", err->message);
}

static inline uint64_t clock_ns(clockid_t clock)
{
    struct timespec time;
    if (clock_gettime(clock, &time) != 0)
        FAIL("cannot read a clock; the NameNode may have ended");
    return (uint64_t)time.tv_sec * SECOND_NS + (uint64_t)time.tv_nsec;
}

static inline uint64_t now_ns(void)
{
    return clock_ns(CLOCK_MONOTONIC);
}

static inline double seconds_since(uint64_t start_ns)
{
    return (double)(now_ns() - start_ns) / SECOND_NS;
}
