/* The NameNode's own state and planner, in rack-aware placement, with DataNodes that obey at once.
 * Each has one disk, of the same number. Blocks belong to no file. */
#pragma once

#include "common/clock.h"
#include "namenode/blocks/hypergraph.h"
#include "namenode/state.h"

#define STAGE_ROTATION_MS DAY_MS

struct stage_node {
    bool told_to_sleep;
    uint64_t power_sequence;
    uint64_t answered_sequence;
};

struct stage {
    struct state state;
    struct cluster *cluster;
    struct stage_node *nodes;
    struct random random;
};

/* Node n is on rack n / `rack_size`. The caller frees it with stage_free(). */
struct stage *stage_new(uint32_t rack_count, uint32_t rack_size, uint64_t seed);
void stage_free(struct stage *stage);

struct block *stage_add_block(struct stage *stage, const struct copies *copies,
                              struct demand demand);

/* Places it as the NameNode would a client's write. */
struct block *stage_write_block(struct stage *stage, struct demand demand);

void stage_pass(struct stage *stage, uint64_t duration_ms);

/* Every node obeys its last Sleep or Wake. Returns whether any had one. */
bool stage_obey(struct stage *stage);

/* Runs cycles until one changes nothing. */
void stage_settle(struct stage *stage);

uint32_t stage_count_asleep(const struct stage *stage);
