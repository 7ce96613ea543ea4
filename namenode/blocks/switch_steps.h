/* The parts of switches.h, for its own files alone. */
#pragma once

#include "namenode/blocks/switches.h"

/* What all stages share: switch_steps.c */

static inline struct node_switch *switch_of(const struct cluster *cluster, uint32_t node)
{
    return &cluster_datanode(cluster, node)->power;
}

/* A trouble that lasts takes one line of the log. */
void switch_note_trouble(struct cluster *cluster, uint32_t node, const char *what,
                         const char *cause);

/* Also forgets the driver's failures so far, so that it may act at once. */
void switch_enter(struct cluster *cluster, uint32_t node, enum switch_stage stage);

void switch_record_off(struct cluster *cluster, uint32_t node, bool off);

/* Whether the driver is free, has not refused for good, and has had its pause. */
bool switch_may_act(const struct cluster *cluster, const struct node_switch *power);
void switch_act(struct cluster *cluster, uint32_t node, enum switch_action action);

/* The way down: switch_descent.c */

/* For a node whose stage is idle. If it may go down, it is told to prepare. */
void descent_consider(struct cluster *cluster, uint32_t node);

/* Takes the next step of one that is going down. */
void descent_work(struct cluster *cluster, uint32_t id);

/* `how` tells the log how that is known. */
void descent_reach_bottom(struct cluster *cluster, uint32_t node, const char *how);

/* Puts off the next try, and fails a trial that is running. */
void descent_fail(struct cluster *cluster, uint32_t node, const char *cause);

/* The daemon has outlived its machine's "off", so the driver tells of some other machine. */
void descent_disown_driver(struct cluster *cluster, uint32_t node);

/* The way up: switch_ascent.c */

/* Call it until the node connects. The first try waits its turn under the inrush limit. */
void ascent_switch_on(struct cluster *cluster, uint32_t id);

/* A server that has halted on a live plug starts only once its power has been cut. So one that is
 * down and overdue may be sent back to going down. */
void ascent_cut_power_if_halted(struct cluster *cluster, uint32_t node);

/* Marks a late wake as overdue. Other holders are then woken, while it still has until its
 * deadline. */
void ascent_watch(struct cluster *cluster, uint32_t id);

/* If no node that was up has connected, the power was cut. Those with a tested driver are then
 * taken to be off, so that just the ones that were up are booted, and clients wait for them. */
void ascent_notice_power_cut(struct cluster *cluster);
