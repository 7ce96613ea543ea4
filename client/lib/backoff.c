#include "client/lib/backoff.h"

#include <errno.h>
#include <sys/param.h>
#include <time.h>

#include "common/clock.h"

enum {
    FIRST_PAUSE_MS = 2,
    LONGEST_PAUSE_MS = 1000,
};

struct backoff backoff_lasting(uint64_t duration_ms)
{
    return (struct backoff){
        .budget_ms = duration_ms,
        .deadline_ms = clock_steady_ms() + duration_ms,
    };
}

struct backoff backoff_among_wakes(uint64_t retry_ms, uint64_t wake_ms)
{
    return (struct backoff){.budget_ms = retry_ms, .deadline_ms = clock_steady_ms() + wake_ms};
}

bool backoff_pause(struct backoff *backoff)
{
    bool is_late = backoff->deadline_ms != 0 && clock_steady_ms() >= backoff->deadline_ms;
    if (backoff->budget_ms == 0 || is_late)
        return false;
    uint64_t pause_ms = backoff->pause_ms == 0 ? FIRST_PAUSE_MS : backoff->pause_ms * 2;
    pause_ms = MIN(pause_ms, LONGEST_PAUSE_MS);
    pause_ms = MIN(pause_ms, backoff->budget_ms);
    backoff->pause_ms = pause_ms;
    backoff->budget_ms -= pause_ms;

    struct timespec left = {(time_t)(pause_ms / SECOND_MS), (long)(pause_ms % SECOND_MS) * 1000000};
    while (nanosleep(&left, &left) != 0 && errno == EINTR)
        continue;
    return true;
}
