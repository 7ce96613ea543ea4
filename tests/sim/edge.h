/* Stands in for serve/server.c and serve/link.c: it drives the real `struct state`, in the same
 * order as they do. */
#pragma once

#include "namenode/state.h"
#include "tests/sim/drives.h"
#include "tests/sim/events.h"
#include "tests/sim/network.h"

struct edge_model {
    bool running;
    struct state state;
    struct link *links[HOSTS_MAX]; /* By the NameNode's number for the node. */
    struct list held_requests;
    bool planning;
    struct plan plan;
    uint64_t wall_lag_ms; /* How far its wall clock has been set back. */
};

void edge_start(struct sim *sim);
void edge_crash(struct sim *sim);
void edge_set_time(struct sim *sim);

/* What the NameNode does before it waits for the next event. */
void edge_finish_turn(struct sim *sim);

void edge_receive(struct sim *sim, struct link *link, const Cluster__Report *report);

/* Its subject is the link. */
event_handler edge_on_link_ended;

/* Traces what the NameNode believes of each disk and block. */
void edge_trace_beliefs(struct sim *sim);

/* The drive that the NameNode knows as `disk`. */
struct drive *edge_drive(struct sim *sim, uint32_t disk);
