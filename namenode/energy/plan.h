/* The energy cycle's decision: each node's place in the layout, and why it must be awake, if it
 * must. */
#pragma once

#include "namenode/energy/snapshot.h"

/* A node gets the first that applies. */
enum awake_reason {
    AWAKE_NO_REASON,
    AWAKE_ROTATION,
    AWAKE_FLOOR,
    AWAKE_COVER,
    AWAKE_DISABLED,
    AWAKE_PAUSED,
    AWAKE_WINDOW,
    AWAKE_PINNED,
    AWAKE_MAINTENANCE,
    AWAKE_GEAR,
    AWAKE_CHECKUP,
    AWAKE_CLUTTER,
    AWAKE_REPAIR,
    AWAKE_URGENT_MOVES,
    AWAKE_MOVES,
    /* These only put off a sleep. They never wake a node. */
    AWAKE_TRANSFERS,
    AWAKE_PROMISED,
    AWAKE_MINIMUM_TIME,
    AWAKE_SETTLING,
    AWAKE_WORN,
    AWAKE_SCRUB,
    AWAKE_HANDOVER,
    AWAKE_REASON_COUNT,
};

struct node_plan {
    uint32_t rank;
    int tier;
    double share;
    bool shedding;
    bool covers;
    enum awake_reason reason;
};

struct plan {
    ARRAY(struct node_plan) nodes;
    ARRAY(uint8_t) disk_pools;
    uint64_t unmet_blocks;  /* Those with fewer copies that can be reached than should be awake. */
    uint64_t backlog_bytes; /* Of blocks that are away from home. */
    bool backlog_is_full;
};

/* Pure: the same snapshot gives the same plan. The caller frees it with plan_free(). */
struct plan plan(const struct snapshot *snapshot);

void plan_free(struct plan *plan);

/* Whether the reason calls for waking a sleeper. */
static inline bool awake_reason_wakes(enum awake_reason reason)
{
    return reason != AWAKE_NO_REASON && reason < AWAKE_TRANSFERS;
}

/* It has been put to sleep as often as a day allows. */
static inline bool plan_is_worn(const struct energy_settings *settings, const struct node *node)
{
    return settings->sleeps_per_day > 0 && node->sleeps_today >= settings->sleeps_per_day;
}

/* What puts off this node's sleep for now, if anything. */
enum awake_reason plan_guard(const struct topology *topology, uint32_t node,
                             const struct energy_settings *settings, uint64_t now_ms);

/* Until when that one does: 0 or a past time if it does not, and UINT64_MAX if no end is set. */
uint64_t plan_guard_ends_ms(const struct topology *topology, uint32_t node,
                            const struct energy_settings *settings, enum awake_reason guard);

/* For people. */
const char *awake_reason_text(enum awake_reason reason);
