#include "datanode/pace.h"

#include <poll.h>

#include "common/clock.h"

void pace_begin(struct pace *pace)
{
    pace->owed_since_ms = clock_steady_ms();
}

void pace_end(struct pace *pace)
{
    pace->owed_since_ms = 0;
}

bool pace_is_owed(const struct pace *pace)
{
    return pace->owed_since_ms != 0;
}

bool pace_lags(const struct pace *pace, int fd, short events)
{
    uint64_t since_ms = pace->owed_since_ms;
    struct pollfd watch = {.fd = fd, .events = events};
    return since_ms != 0 && since_ms + PACE_LAG_MS <= clock_steady_ms() && poll(&watch, 1, 0) == 0;
}
