#include "common/resources.h"

#include <malloc.h>
#include <pthread.h>
#include <sys/resource.h>

#include "common/array.h"
#include "common/units.h"

/* Left to itself, glibc reserves 8MiB for each thread's stack, and 64MiB for each of eight arenas a
 * core. */
#define STACK_BYTES MIB

enum {
    ARENAS_MAX = 4,
    RESERVED_DESCRIPTORS = 1024, /* Or half, if that is fewer. */
};

static uint64_t limit_on(int resource)
{
    struct rlimit limit;
    if (getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY)
        return UINT64_MAX;
    return limit.rlim_cur;
}

uint32_t resources_spare_descriptors(void)
{
    uint64_t limit = MIN(limit_on(RLIMIT_NOFILE), INT32_MAX);
    return (uint32_t)(limit - MIN(limit / 2, RESERVED_DESCRIPTORS));
}

uint64_t resources_memory_bytes(void)
{
    return MIN(limit_on(RLIMIT_AS), limit_on(RLIMIT_DATA));
}

static int shrink_stacks(struct error *err)
{
    pthread_attr_t attributes;
    int errnum = pthread_attr_init(&attributes);
    if (errnum == 0) {
        errnum = pthread_attr_setstacksize(&attributes, STACK_BYTES);
        if (errnum == 0)
            errnum = pthread_setattr_default_np(&attributes);
        (void)pthread_attr_destroy(&attributes);
    }
    return errnum == 0 ? 0 : error_errno(err, errnum, "cannot set the size of threads' stacks");
}

/* Left to itself, glibc raises both limits to the size of the largest block yet freed, or twice
 * that, and each arena then keeps what it held at its fullest. */
void resources_return_freed_memory(void)
{
    (void)mallopt(M_MMAP_THRESHOLD, 512 * KIB);
    (void)mallopt(M_TRIM_THRESHOLD, MIB);
}

int resources_prepare(struct error *err)
{
    struct rlimit descriptors;
    if (getrlimit(RLIMIT_NOFILE, &descriptors) == 0) {
        descriptors.rlim_cur = descriptors.rlim_max;
        (void)setrlimit(RLIMIT_NOFILE, &descriptors); /* The lower limit still works. */
    }
    (void)mallopt(M_ARENA_MAX, ARENAS_MAX); /* Other allocators have no such setting. */
    return shrink_stacks(err);
}
