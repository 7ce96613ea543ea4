/* Stands between the volumes and the work that needs them, on the loop's thread.
 *
 * Work enters when it arrives and leaves when it is over. It may start only while the gate is open.
 * So whoever keeps the gate knows when to wake, and when a drain is over. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct gate {
    bool open;
    bool sleep_wanted; /* Work that can be put off should not enter, and should leave soon. */
    size_t work_count; /* Waiting or running. */
    /* Called when the count leaves or reaches 0. It may close the gate, but not open it. */
    void (*demand_changed)(struct gate *gate);
};

static inline void gate_enter(struct gate *gate)
{
    if (gate->work_count++ == 0)
        gate->demand_changed(gate);
}

static inline void gate_leave(struct gate *gate)
{
    if (--gate->work_count == 0)
        gate->demand_changed(gate);
}

/* For work that stays in for as long as it has anything to do. `holds` is its record of that. */
static inline void gate_hold(struct gate *gate, bool *holds, bool wanted)
{
    if (*holds == wanted)
        return;
    *holds = wanted;
    if (wanted)
        gate_enter(gate);
    else
        gate_leave(gate);
}
