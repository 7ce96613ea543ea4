/* Times the energy cycle on 25 racks of 40 nodes in rack-aware placement, with K of 1.
 *
 *   plan_scale [BLOCKS]
 *
 * `plan` runs on a thread of its own in the NameNode. The other columns hold up its loop. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "common/units.h"
#include "namenode/blocks/cycle.h"
#include "namenode/blocks/nodes.h"
#include "tests/bench/stage.h"

enum {
    RACKS = 25,
    RACK_SIZE = 40,
    DEFAULT_BLOCKS = 10000000,
};

/* A node that serves, on the rack if `wanted` and otherwise off it. */
static uint32_t draw_node(struct stage *stage, uint32_t rack, bool wanted)
{
    for (;;) {
        uint32_t node = wanted ? rack * RACK_SIZE + random_below(&stage->random, RACK_SIZE)
                               : random_below(&stage->random, RACKS * RACK_SIZE);
        if ((node / RACK_SIZE == rack) == wanted &&
            node_is_serving(cluster_node(stage->cluster, node)))
            return node;
    }
}

/* HDFS's placement: one copy anywhere, and two together on another rack. The NameNode's own
 * function weighs every node for every copy, which would take this program an hour. */
static struct block *write_block(struct stage *stage)
{
    uint32_t first = draw_node(stage, RACKS, false);
    uint32_t second = draw_node(stage, first / RACK_SIZE, false);
    struct copies copies = {2, {first, second}};
    for (int tries = 0; copies.count < 3; tries++)
        copies_add(&copies, draw_node(stage, second / RACK_SIZE, tries < RACK_SIZE));
    return stage_add_block(stage, &copies, (struct demand){.replication = 3, .awake = 1});
}

static uint64_t status_bytes(const char *field)
{
    FILE *status = must_have(fopen("/proc/self/status", "re"));
    uint64_t bytes = 0;
    for (char line[256]; fgets(line, sizeof line, status) != NULL;) {
        if (strncmp(line, field, strlen(field)) == 0)
            bytes = strtoull(line + strlen(field), NULL, 10) * KIB;
    }
    (void)fclose(status);
    return bytes;
}

/* Returns what is resident now. */
static uint64_t reset_peak_memory(void)
{
    FILE *control = must_have(fopen("/proc/self/clear_refs", "we"));
    if (fputs("5", control) < 0 || fclose(control) != 0)
        abort();
    return status_bytes("VmRSS:");
}

static uint64_t table_bytes(const struct edge_table *table)
{
    uint64_t bytes = 0;
    ARRAY_EACH (page, &table->pages)
        bytes += (uint64_t)EDGE_PAGE_ROWS * (*page)->row_size;
    return bytes;
}

static uint64_t lap_ms(uint64_t *since_ms)
{
    uint64_t before_ms = *since_ms;
    *since_ms = clock_steady_ms();
    return *since_ms - before_ms;
}

static void time_cycle(struct stage *stage, const char *name)
{
    uint64_t longest_slice_ms = 0;
    uint64_t watch_ms = clock_steady_ms();
    for (bool more = true; more;) {
        more = state_settle(&stage->state);
        uint64_t slice_ms = lap_ms(&watch_ms);
        longest_slice_ms = MAX(longest_slice_ms, slice_ms);
    }
    uint64_t resident = reset_peak_memory();
    (void)lap_ms(&watch_ms);
    struct snapshot snapshot = cycle_begin(stage->cluster);
    uint64_t snapshot_ms = lap_ms(&watch_ms);
    struct plan planned = plan(&snapshot);
    uint64_t plan_ms = lap_ms(&watch_ms);
    uint64_t memory = status_bytes("VmHWM:") - resident + table_bytes(&snapshot.edges);
    snapshot_free(&snapshot);
    (void)lap_ms(&watch_ms);
    cycle_enact(stage->cluster, &planned);
    uint64_t enact_ms = lap_ms(&watch_ms);
    (void)stage_obey(stage);

    uint32_t may_sleep = 0;
    ARRAY_EACH (node, &planned.nodes)
        may_sleep += node->reason == AWAKE_NO_REASON;
    plan_free(&planned);
    printf("%-22s %9u %7u %8" PRIu64 " %10s %12" PRIu64 " %9" PRIu64 " %10" PRIu64 "\n", name,
           may_sleep, stage_count_asleep(stage), plan_ms, units_size(memory).text, snapshot_ms,
           enact_ms, longest_slice_ms);
}

int main(int argc, char **argv)
{
    uint64_t count = DEFAULT_BLOCKS;
    struct error err;
    if (argc > 2 || (argc == 2 && units_parse_count(argv[1], &count, &err) != 0)) {
        fprintf(stderr, "Usage: plan_scale [BLOCKS]\n");
        return 2;
    }
    struct stage *stage = stage_new(RACKS, RACK_SIZE, 1);
    struct block **blocks = must_calloc(count, sizeof *blocks);
    for (uint64_t i = 0; i < count; i++)
        blocks[i] = write_block(stage);
    printf("%d nodes, %" PRIu64
           " blocks, %zu distinct edges. Memory is the edge table and all that planning adds.\n\n",
           RACKS * RACK_SIZE, count, stage->cluster->edge_table.row_count);
    printf("cycle                  may sleep  asleep  plan ms     memory  snapshot ms  enact ms  "
           "review ms\n");
    time_cycle(stage, "cold");

    for (int round = 0; round < 3; round++) {
        for (uint64_t i = 0; i < count / 100; i++) {
            struct block **block = &blocks[random_next(&stage->random) % count];
            hypergraph_apply_erase(stage->cluster, *block);
            *block = write_block(stage);
        }
        time_cycle(stage, "1% of blocks replaced");
    }
    stage_pass(stage, STAGE_ROTATION_MS);
    time_cycle(stage, "rotation");
    time_cycle(stage, "its handover");
    nodes_unlink(stage->cluster, draw_node(stage, RACKS, false), "the benchmark cut it");
    time_cycle(stage, "an awake node fails");

    free(blocks);
    stage_free(stage);
    return 0;
}
