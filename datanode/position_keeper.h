/* Keeps the latest position in memory, and its file not far behind, on the loop's thread.
 *
 * The file is written at once for a new epoch or a coming sleep, and otherwise at most once a
 * second. An unsaved position holds the gate, so a drain waits for it. One that reaches a sleeper
 * stays in memory until the wake. */
#pragma once

#include "common/workers.h"
#include "datanode/gate.h"
#include "datanode/position.h"

struct position_keeper {
    const char *directory;
    const char *cluster_id;
    struct workers *workers;
    struct gate *gate;

    struct position latest;
    struct position saved;
    struct position attempted; /* By the last write, or by the one that is running. */
    uint64_t next_write_ms;
    uv_timer_t timer;
    bool holds_gate;

    struct job job;
    bool writing;
    int rv;
    struct error err;
    bool failing; /* So that a full disk takes one line of the log. */
};

/* The caller fills in the first four members. */
void position_keeper_init(struct position_keeper *keeper, uv_loop_t *loop);

/* Before the loop runs. It blocks. */
int position_keeper_load(struct position_keeper *keeper, struct error *err);

void position_keeper_note(struct position_keeper *keeper, const Cluster__Position *message);

/* Call it when the gate opens, and when a sleep is wanted. */
void position_keeper_resume(struct position_keeper *keeper);

/* The gate must have closed. */
void position_keeper_stop(struct position_keeper *keeper);

/* Once the loop has ended: saves what is unsaved. It blocks. */
int position_keeper_flush(struct position_keeper *keeper, struct error *err);
