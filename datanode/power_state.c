#include "datanode/power_state.h"

#include "common/array.h"

static const struct {
    enum power_state from;
    enum power_event event;
    enum power_state to;
} transitions[] = {
    {POWER_AWAKE, POWER_SLEEP_WANTED, POWER_DRAINING},
    {POWER_DRAINING, POWER_WAKE_WANTED, POWER_AWAKE},
    {POWER_DRAINING, POWER_DRAINED, POWER_FALLING_ASLEEP},
    {POWER_FALLING_ASLEEP, POWER_VOLUMES_SWITCHED, POWER_ASLEEP},
    {POWER_ASLEEP, POWER_WAKE_WANTED, POWER_WAKING},
    {POWER_WAKING, POWER_VOLUMES_SWITCHED, POWER_AWAKE},
};

enum power_state power_state_after(enum power_state state, enum power_event event)
{
    for (size_t i = 0; i < COUNT_OF(transitions); i++) {
        if (transitions[i].from == state && transitions[i].event == event)
            return transitions[i].to;
    }
    return state;
}

bool power_state_serves(enum power_state state)
{
    return state == POWER_AWAKE || state == POWER_DRAINING;
}
