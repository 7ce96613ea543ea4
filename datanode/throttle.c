#include "datanode/throttle.h"

#include "common/array.h"
#include "common/clock.h"

enum {
    US_PER_MS = 1000,
    /* So much of the time that went unused counts, which covers that of moving the bytes. */
    CREDIT_US = 50 * US_PER_MS,
};

void throttle_set_rate(struct throttle *throttle, uint64_t bytes_per_second)
{
    lock_acquire(&throttle->lock);
    if (bytes_per_second != throttle->bytes_per_second)
        throttle->paid_until_us = 0;
    throttle->bytes_per_second = bytes_per_second;
    lock_release(&throttle->lock);
}

/* Returns how long the caller must wait. */
static uint64_t book_ms(struct throttle *throttle, size_t bytes)
{
    uint64_t now_us = clock_steady_ms() * US_PER_MS;
    lock_acquire(&throttle->lock);
    if (throttle->bytes_per_second != 0) {
        uint64_t start_us = MAX(throttle->paid_until_us, now_us - MIN(now_us, CREDIT_US));
        uint64_t cost_us = bytes * SECOND_MS * US_PER_MS / throttle->bytes_per_second;
        throttle->paid_until_us = start_us + cost_us;
    }
    uint64_t until_us = MAX(throttle->paid_until_us, now_us);
    lock_release(&throttle->lock);
    return (until_us - now_us) / US_PER_MS;
}

int throttle_pay(struct throttle *throttle, size_t bytes, struct interrupt *interrupt,
                 struct error *err)
{
    if (!interrupt_sleep(interrupt, book_ms(throttle, bytes)))
        return error_set(err, ERR_CLOSED, "it was called off");
    return 0;
}
