#include "namenode/offline/simulator/world.h"

#include "common/clock.h"
#include "namenode/blocks/cycle.h"

static void take_command(void *world, uint32_t node, const Cluster__Command *command)
{
    servers_take_command(&((struct world *)world)->servers, node, command);
}

static void hang_up(void *world, uint32_t node)
{
    (void)world;
    (void)node;
    abort(); /* Every node reports in every step. */
}

/* Records are synced at once, and kept nowhere. */
static void settle(struct world *world)
{
    struct journal *journal = &world->state.journal;
    do {
        journal->queued.size = 0;
        journal->synced_transaction = journal->transaction;
    } while (state_settle(&world->state) || servers_answer(&world->servers));
}

void world_start(struct world *world, const struct scenario *scenario, uint64_t now_ms,
                 uint64_t block_size)
{
    struct cluster_settings settings = scenario->config.cluster;
    *world = (struct world){
        .scenario = scenario,
        .cluster = &world->state.cluster,
        .fs = &world->state.fs,
        .random = {scenario->seed},
        .quantum_ms = MIN(MIN(settings.heartbeat_ms, SECOND_MS), scenario->step_ms),
    };
    settings.tick_ms = scenario->step_ms;
    settings.heartbeat_ms = world->quantum_ms;
    settings.energy.cycle_ms = MAX(settings.energy.cycle_ms, scenario->step_ms);
    settings.energy.block_size = block_size;
    if (scenario->sleeps_no_node)
        settings.energy.floor = (uint32_t)scenario->servers->count;
    /* Zones leave the solver little to find, and it would look in every step that has a write. */
    uint32_t million_steps_max = settings.energy.placement == PLACEMENT_ZONED ? 0 : 1;
    settings.energy.solver_million_steps =
        MIN(settings.energy.solver_million_steps, million_steps_max);

    if (scenario->two_speed != NULL) {
        struct disk_model *disk = &settings.energy.power.disk;
        disk->idle_watts = scenario->two_speed->speeds[SPEED_HIGH].idle_watts;
        disk->low_watts = scenario->two_speed->speeds[SPEED_LOW].idle_watts;
    }

    struct cluster_link link = {.send = take_command, .hang_up = hang_up, .context = world};
    state_init(&world->state, &scenario->config.fs, &settings, link, random_next(&world->random));
    state_set_time(&world->state, now_ms, now_ms);
    fs_format(world->fs, "simulator");
    state_start(&world->state, WORLD_CLUSTER_ID, world->state.journal.transaction);
    servers_start(&world->servers, world->cluster, scenario->servers);
    world->servers.has_two_speed_disks = scenario->two_speed != NULL;
    settle(world);
}

void world_free(struct world *world)
{
    servers_free(&world->servers);
    state_free(&world->state);
}

void world_plan(struct world *world)
{
    settle(world);
    struct snapshot snapshot = cycle_begin(world->cluster);
    struct plan planned = plan(&snapshot);
    snapshot_free(&snapshot);
    cycle_enact(world->cluster, &planned);
    plan_free(&planned);
    settle(world);
}

void world_pass(struct world *world, uint64_t duration_ms)
{
    uint64_t now_ms = world_now_ms(world) + duration_ms;
    state_set_time(&world->state, now_ms, now_ms);
    servers_pass(&world->servers, duration_ms);
    state_tick(&world->state);
    if (cycle_is_due(world->cluster))
        world_plan(world);
    else
        settle(world);
}

uint64_t world_next_event_ms(const struct world *world)
{
    const struct cluster *cluster = world->cluster;
    uint64_t period_ms = cluster->settings.forecast_period_ms;
    uint64_t next_ms = cluster->wants_plan
                           ? cluster->now_ms
                           : cluster->planned_ms + cluster->settings.energy.cycle_ms;
    next_ms = MIN(next_ms, (cluster->now_ms / period_ms + 1) * period_ms);
    next_ms = MIN(next_ms, servers_next_boot_ms(&world->servers));
    return MAX(next_ms, cluster->now_ms + world->quantum_ms);
}
