/* Each node's power state: its legal changes, the commands that cause them, and their deadlines. A
 * change is recorded before it is commanded. */
#pragma once

#include "namenode/blocks/cluster.h"

/* NO_NODE if there is none. */
uint32_t nodes_find(const struct cluster *cluster, const char *name);

/* The row borrows from the cluster. Change it, then give it to journal_put(). */
Stored__Node nodes_row(const struct cluster *cluster, uint32_t node);

/* For the journal. */
void nodes_apply(struct cluster *cluster, const Stored__Node *row);

void nodes_free(struct cluster *cluster);

const char *node_state_name(enum node_state state);

/* Records the state, and logs it with its cause. */
void nodes_set_state(struct cluster *cluster, uint32_t node, enum node_state state,
                     const char *cause);

/* Whether nodes_wake() would wake it. */
static inline bool node_is_resting(const struct node *node)
{
    return node->state == NODE_ASLEEP || node->state == NODE_DRAINING;
}

/* Does nothing to a node that is awake or waking. */
void nodes_wake(struct cluster *cluster, uint32_t node, const char *cause);

/* Sends Wake whatever the recorded state, and leaves that alone. */
void nodes_send_wake(struct cluster *cluster, uint32_t node);

enum {
    /* No more than this are remembered. */
    SLEEPS_PER_DAY_MAX = 100
};

/* Brings its `sleeps_today` up to date. */
void nodes_count_sleeps(struct cluster *cluster, uint32_t node);

/* Counts one more against its budget. The next row stores it. */
void nodes_add_sleep(struct cluster *cluster, uint32_t node);

/* The node must be serving, and the caller has shown that it can be spared. */
void nodes_sleep(struct cluster *cluster, uint32_t node);

/* Keeps the node from being put to sleep for a while. */
void nodes_promise(struct cluster *cluster, uint32_t node, uint64_t duration_ms);

/* Wakes the node for a call that is held, and keeps it up until the call is tried again. */
void nodes_claim(struct cluster *cluster, uint32_t node, const char *cause);

/* Likewise, unless that takes a wake which the cluster's `wake_gate` refuses. */
void nodes_claim_for_client(struct cluster *cluster, uint32_t node, const char *cause);

void nodes_set_pin(struct cluster *cluster, uint32_t node, enum node_pin pin);

/* The node's connection has ended. */
void nodes_unlink(struct cluster *cluster, uint32_t node, const char *cause);

/* Ends it from this side, if there is one. */
void nodes_hang_up(struct cluster *cluster, uint32_t node, const char *cause);

/* Those that have not been removed. */
uint32_t nodes_count_present(const struct cluster *cluster);

/* At the start no node is connected, which is no reason to wake others. Each is expected for a few
 * seconds, and decisions that depend on it wait. */
void nodes_expect_all(struct cluster *cluster);
bool nodes_any_expected(const struct cluster *cluster);

/* Moves every deadline back, when it was the NameNode that was not listening. */
void nodes_forgive_silence(struct cluster *cluster, uint64_t duration_ms);

void nodes_check_deadlines(struct cluster *cluster);
