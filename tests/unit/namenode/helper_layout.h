/* Topologies made by hand, for the parts of the planner that need no cluster. */
#pragma once

#include "common/units.h"
#include "namenode/energy/topology.h"

#define LAYOUT_DISK_BYTES (100 * GIB)

/* Returns the new node, which serves and has no disk. */
uint32_t layout_add_node(struct topology *topology, uint32_t rack, int tier);

/* The disk is empty. */
void layout_add_disk(struct topology *topology, uint32_t node);

/* Nodes in no tier, dealt to the racks in turn. Each has one disk, of the same number. */
struct topology layout_untiered(uint32_t node_count, uint32_t rack_count);

/* Nine such nodes. Node n is in rack n % 3 and tier n / 3. */
struct topology layout_three_by_three(void);

/* A node stays connected unless it is dead. */
void layout_set_state(struct topology *topology, uint32_t node, enum node_state state);

/* Puts one more replica on the disk. */
void layout_store(struct topology *topology, uint32_t disk, uint64_t bytes);

/* From a string of digits, such as "048". */
struct copies layout_copies(const char *disks);

uint32_t layout_rack_count(const struct topology *topology, const struct copies *copies);
