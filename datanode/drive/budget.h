/* Keeps one drive's rests within its daily budgets, across restarts. For one thread; every function
 * may block on datanode.dir. */
#pragma once

#include <stdbool.h>

#include "datanode/drive/wear.h"

struct wear_cost {
    uint32_t spin_ups;
    uint32_t parks;
};

/* The caller fills in the first two members, and zeroes the rest. */
struct budget {
    const char *directory;
    struct wear_cost daily;

    uint64_t volume_id; /* Whose wear has been read, or 0. */
    struct wear wear;
};

/* Reads the wear of the volume that is on the drive, unless it has. */
int budget_open(struct budget *budget, uint64_t volume_id, struct error *err);

/* For an open budget. Stores the cost before it returns 0, so that no crash forgets a rest.
 * ERR_AGAIN if today has no room for it. */
int budget_charge(struct budget *budget, struct wear_cost cost, struct error *err);

/* Takes back the last charge. */
void budget_refund(struct budget *budget, struct wear_cost cost);

void budget_note_outside_wake(struct budget *budget);
