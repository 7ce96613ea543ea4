/* `torpor node test`: a node is taken down and brought back once, while other nodes stand in for
 * it. Until it has passed with the driver that it has, it never goes past standby. */
#pragma once

#include "namenode/blocks/cluster.h"

/* To begin one that is running does nothing. */
int trials_begin(struct cluster *cluster, uint32_t node, struct error *err);

void trials_work(struct cluster *cluster, uint32_t node);

/* The node must pass again. */
void trials_revoke(struct cluster *cluster, uint32_t node);

/* These do nothing unless one is running. */

void trials_note_down(struct cluster *cluster, uint32_t node);

/* It has connected, after its driver switched it on. */
void trials_note_return(struct cluster *cluster, uint32_t node);

/* An earlier pass no longer counts. */
void trials_fail(struct cluster *cluster, uint32_t node, const char *what, const char *cause);

/* What it is waiting for, for people. */
const char *trials_progress(const struct cluster *cluster, uint32_t node);
