#include "tests/bench/stage.h"

#include <assert.h>
#include <stdio.h>

#include "common/ipc.h"
#include "common/log.h"
#include "common/units.h"
#include "namenode/blocks/cycle.h"
#include "namenode/blocks/rejoin.h"

#define CLUSTER_ID "stage"
#define BLOCK_SIZE (64 * MIB)
#define START_MS   (20000 * STAGE_ROTATION_MS)

static void note_command(void *context, uint32_t id, const Cluster__Command *command)
{
    struct stage_node *node = &((struct stage *)context)->nodes[id];
    bool is_sleep = command->kind_case == CLUSTER__COMMAND__KIND_SLEEP;
    if (is_sleep || command->kind_case == CLUSTER__COMMAND__KIND_WAKE) {
        node->told_to_sleep = is_sleep;
        node->power_sequence = is_sleep ? command->sleep->sequence : command->wake->sequence;
    }
}

/* Connects the node, or has it confirm its last order. Its replicas are always as recorded. */
static void report(struct stage *stage, uint32_t id, const char *rack)
{
    Cluster__Volume volume = CLUSTER__VOLUME__INIT;
    volume.id = id;
    volume.path = "/data";
    volume.free_bytes = 100 * TIB;
    volume.digest = rack == NULL ? cluster_volume(stage->cluster, id)->digest : 0;
    Cluster__Volumes volumes = CLUSTER__VOLUMES__INIT;
    volumes.n_usable = 1;
    volumes.usable = &(Cluster__Volume *){&volume};
    if (rack == NULL) {
        Cluster__PowerChanged change = CLUSTER__POWER_CHANGED__INIT;
        change.asleep = stage->nodes[id].told_to_sleep;
        change.sequence = stage->nodes[id].power_sequence;
        change.volumes = &volumes;
        rejoin_power_changed(stage->cluster, id, &change);
        return;
    }

    char name[LABEL_SIZE];
    snprintf(name, sizeof name, "node%u", id);
    Cluster__Hello hello = CLUSTER__HELLO__INIT;
    hello.protocol_version = CLUSTER_PROTOCOL_VERSION;
    hello.cluster_id = CLUSTER_ID;
    hello.name = hello.host = hello.software_version = name;
    hello.rack = (char *)rack;
    hello.port = 1;
    hello.volumes = &volumes;
    struct error err;
    int rv = rejoin_admit(stage->cluster, &hello, name, &id, &err);
    assert(rv == 0);
    rejoin_hello(stage->cluster, id, &hello);
}

struct stage *stage_new(uint32_t rack_count, uint32_t rack_size, uint64_t seed)
{
    const struct energy_settings energy = {
        .enabled = true,
        .placement = PLACEMENT_RACK_AWARE,
        .floor = 3,
        .replication = 3,
        .block_size = BLOCK_SIZE,
        .rotation_ms = STAGE_ROTATION_MS,
        .solver_million_steps = 30,
        .power.server = server_presets[0],
    };
    log_set_level(LOG_LEVEL_OFF);
    struct stage *stage = must_calloc(1, sizeof *stage);
    stage->cluster = &stage->state.cluster;
    stage->nodes = must_calloc((size_t)rack_count * rack_size, sizeof *stage->nodes);
    stage->random.state = ~seed;
    state_init(&stage->state, &(struct fs_settings){0},
               &(struct cluster_settings){.energy = energy},
               (struct cluster_link){.send = note_command, .context = stage}, seed);
    state_set_time(&stage->state, START_MS, START_MS);
    state_start(&stage->state, CLUSTER_ID, 0);

    for (uint32_t id = 0; id < rack_count * rack_size; id++) {
        char rack[LABEL_SIZE];
        snprintf(rack, sizeof rack, "rack%u", id / rack_size);
        report(stage, id, rack);
    }
    stage_pass(stage, 0);
    return stage;
}

void stage_free(struct stage *stage)
{
    state_free(&stage->state);
    free(stage->nodes);
    free(stage);
}

struct block *stage_add_block(struct stage *stage, const struct copies *copies,
                              struct demand demand)
{
    Stored__Block row = STORED__BLOCK__INIT;
    row.id = row.stamp = journal_next_serial(&stage->state.journal);
    row.length = BLOCK_SIZE;
    row.n_disks = copies->count;
    row.disks = (uint32_t *)copies->disks;
    return hypergraph_apply(stage->cluster, &row, demand);
}

struct block *stage_write_block(struct stage *stage, struct demand demand)
{
    struct copies pipeline = {0};
    placement_choose_pipeline(&stage->cluster->topology, demand,
                              &(struct target_filter){.size = BLOCK_SIZE}, &stage->random,
                              &pipeline);
    return stage_add_block(stage, &pipeline, demand);
}

void stage_pass(struct stage *stage, uint64_t duration_ms)
{
    uint64_t now_ms = stage->cluster->now_ms + duration_ms;
    state_set_time(&stage->state, now_ms, now_ms);
    while (state_settle(&stage->state))
        continue;
}

bool stage_obey(struct stage *stage)
{
    bool any = false;
    for (uint32_t id = 0; id < cluster_node_count(stage->cluster); id++) {
        struct stage_node *node = &stage->nodes[id];
        if (node->answered_sequence != node->power_sequence) {
            node->answered_sequence = node->power_sequence;
            report(stage, id, NULL);
            any = true;
        }
    }
    return any;
}

void stage_settle(struct stage *stage)
{
    do {
        struct snapshot snapshot = cycle_begin(stage->cluster);
        struct plan planned = plan(&snapshot);
        snapshot_free(&snapshot);
        cycle_enact(stage->cluster, &planned);
        plan_free(&planned);
    } while (stage_obey(stage));
}

uint32_t stage_count_asleep(const struct stage *stage)
{
    uint32_t count = 0;
    ARRAY_EACH (node, &stage->cluster->topology.nodes)
        count += node->state == NODE_ASLEEP;
    return count;
}
