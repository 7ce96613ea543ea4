/* Which of a plan's wakes and sleeps are to happen. The plan saw a snapshot, so each sleep is
 * checked again, against the cluster as it is now. It changes nothing. */
#pragma once

#include "namenode/blocks/cluster.h"

enum node_step {
    STEP_NONE,
    STEP_WAKE,
    STEP_SLEEP,
};

struct node_ruling {
    enum node_step step;
    enum awake_reason reason;
};

struct ruling {
    struct node_ruling *nodes; /* One for each of the cluster's. */
    uint32_t gear;
    const char *sleeps_wait_for; /* For people: what holds back every sleep; or NULL. */
};

/* The caller frees it with ruling_free(). */
struct ruling ruling_of(const struct cluster *cluster, const struct plan *plan);

static inline void ruling_free(struct ruling *ruling)
{
    free(ruling->nodes);
}

/* What holds back every sleep, for people. */
struct sleep_bar {
    const char *waits_for; /* NULL if nothing does. */
    const char *remedy;    /* NULL if it ends by itself. */
};

/* A sleep must rest on what is known to be true, and must be recorded. */
struct sleep_bar ruling_sleep_bar(const struct cluster *cluster);

/* Whether that reason is an order which holds for the node now. Orders need no plan to be told. */
bool ruling_is_ordered(const struct cluster *cluster, const struct node *node,
                       enum awake_reason reason);
