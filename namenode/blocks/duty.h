/* What an operator may ask of a node or a disk.
 *
 *   maintenance  It takes no new copies, and others provide the awake ones. It may be away without
 *                counting as dead, but only until a set time.
 *   retiring     Its copies are made again elsewhere, and then dropped.
 *   removed      It is forgotten, and refused if it comes back. */
#pragma once

#include "namenode/blocks/cluster.h"

/* A node, or with `disk` other than NO_DISK just that disk of it. */
struct duty_holder {
    uint32_t node;
    uint32_t disk;
};

/* `duration_ms` is for maintenance. Removal is refused while any block depends on the holder. */
int duty_set(struct cluster *cluster, struct duty_holder holder, enum duty duty,
             uint64_t duration_ms, struct error *err);

/* How many blocks have a copy there, even one that was trimmed or is in quarantine, and are short
 * of confirmed copies without it and all that is retiring. */
uint64_t duty_count_dependents(const struct cluster *cluster, struct duty_holder holder);

/* Call it on each tick. */
void duty_end_maintenance(struct cluster *cluster);
