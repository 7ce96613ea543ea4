/* The scrubs that are under way, at most one on each volume, on the loop's thread. They never wake
 * the node, nor keep it from sleeping. */
#pragma once

#include "common/workers.h"
#include "datanode/gate.h"
#include "datanode/link.h"
#include "datanode/store.h"

struct scrubs {
    struct store *store;
    struct workers *workers;
    struct gate *gate;
    struct link *link;

    struct list all;
    size_t count;
};

/* The caller fills in the first four members. */
void scrubs_init(struct scrubs *scrubs);

/* An order for a volume that is being scrubbed has that scrub's answer. */
void scrubs_add(struct scrubs *scrubs, const Cluster__Scrub *order);

/* Starts those that waited for the gate. */
void scrubs_resume(struct scrubs *scrubs);

/* Each is still answered. */
void scrubs_cut_short(struct scrubs *scrubs);
