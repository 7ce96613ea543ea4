/* Steers the node towards the state that is wanted of it, on the loop's thread.
 *
 * Only the latest wish counts, and it is confirmed once the node gets there. Work that arrives at
 * the gate of a sleeping node is a wish to be awake.
 *
 * Its sleep is standby, which needs no special hardware: the process closes its volumes and waits
 * on its sockets. power_down.h takes the machine further. */
#pragma once

#include "common/workers.h"
#include "datanode/gate.h"
#include "datanode/interrupt.h"
#include "datanode/power_state.h"
#include "datanode/store.h"

struct power_events {
    /* The volumes have closed, or have opened again along with the gate. */
    void (*fell_asleep)(void *owner);
    void (*woke)(void *owner);
    /* The node is as wished. `sequence` is that of the last command. */
    void (*confirm)(void *owner, bool asleep, uint64_t sequence);
};

struct power {
    struct store *store;
    struct workers *workers;
    const struct power_events *events;
    void *owner;

    struct gate gate;
    enum power_state state;
    bool owes_confirmation;
    bool is_sealed;
    uint64_t sequence;
    struct job job;
    struct interrupt interrupt;
    bool stopping;
};

/* The caller fills in the first four members. The node starts awake. */
void power_init(struct power *power);

void power_command(struct power *power, bool sleep, uint64_t sequence);

/* While it is sealed, work that arrives waits and does not wake it. */
void power_seal(struct power *power, bool is_sealed);

/* With nobody to confirm it to, a sleep that has not yet come about is called off. */
void power_forget_commands(struct power *power);

/* Whether the volumes are closed. */
bool power_is_asleep(const struct power *power);

/* No step starts after this, and no event comes. */
void power_stop(struct power *power);
