/* The table of disks. A disk is known by the id on its volume's label, so it keeps its replicas
 * when it is mounted elsewhere or moved to another node. */
#pragma once

#include "namenode/blocks/cluster.h"

/* NO_DISK if there is none. */
uint32_t disks_find(const struct cluster *cluster, uint64_t volume_id);
uint32_t disks_find_on_node(const struct cluster *cluster, uint32_t node, uint64_t volume_id);

/* The row borrows from the cluster. Change it, then give it to journal_put(). */
Stored__Disk disks_row(const struct cluster *cluster, uint32_t disk);

/* For the journal. */
void disks_apply(struct cluster *cluster, const Stored__Disk *row);

/* A disk that flaps must not cause copying and deleting by turns. So for as long as a silent node
 * is given, a failed disk's copies are not replaced, and a returned disk's are not relied on.
 * Both outlast a restart. */
void disks_note_failed(struct cluster *cluster, uint32_t disk);
void disks_note_returned(struct cluster *cluster, uint32_t disk);
void disks_end_graces(struct cluster *cluster);

void disks_free(struct cluster *cluster);
