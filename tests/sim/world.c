/* Times are far shorter than the defaults, so that each passes many times in a run. */
#include <stdio.h>

#include "namenode/classify_settings.h"
#include "namenode/fs/writers.h"
#include "tests/sim/sim.h"

enum {
    FIRST_HOSTS_MAX = 12
};

static uint64_t draw_seconds(struct sim *sim, uint32_t low, uint32_t high)
{
    return draw(sim, low, high) * SECOND_MS;
}

static void draw_energy(struct sim *sim, struct energy_settings *energy)
{
    energy->enabled = chance(sim, 95);
    energy->placement = chance(sim, 65) ? PLACEMENT_ZONED : PLACEMENT_RACK_AWARE;
    energy->replication = sim->world.fs.replication;
    energy->floor = chance(sim, 50) ? energy->replication : draw(sim, 0, 3);
    energy->block_size = sim->world.fs.block_size;
    energy->cycle_ms = draw_seconds(sim, 3, 20);
    energy->min_awake_ms = draw_seconds(sim, 0, 15);
    energy->max_sleep_ms = chance(sim, 50) ? draw_seconds(sim, 180, 400) : 0;
    energy->move_delay_ms = draw_seconds(sim, 5, 120);
    energy->backlog_bytes = draw(sim, 1, 8) * 512 * KIB;
    energy->solver_million_steps = 1;
    energy->gears = chance(sim, 80) ? GEARS_BY_NODE : GEARS_BY_TIER;
    energy->node_rate = draw(sim, 1, 64) * KIB;
    energy->settle_ms = draw_seconds(sim, 0, 20);
    energy->power = (struct power_model){server_presets[0], disk_presets[0]};
    energy->power.server.boot_ms = 4 * SECOND_MS;
}

static void draw_settings(struct sim *sim, uint32_t host_count)
{
    struct world *world = &sim->world;
    world->min_replication = chance(sim, 10) ? 1 : 2;
    world->max_replication = draw(sim, 3, MIN(host_count, 4));
    world->fs.block_size = BLOCK_SIZE_MIN;
    world->fs.replication = chance(sim, 75) ? 3 : 2;
    world->fs.awake = 1;
    world->fs.lease_soft_ms = draw_seconds(sim, 5, 15);
    world->fs.lease_hard_ms = draw_seconds(sim, 20, 60);
    world->fs.classify = classify_default_options();

    struct cluster_settings *cluster = &world->cluster;
    cluster->heartbeat_ms = draw_seconds(sim, 2, 5);
    cluster->dead_after_ms = draw_seconds(sim, 15, 60);
    cluster->wake_deadline_ms = draw_seconds(sim, 15, 60);
    cluster->read_grace_ms = draw_seconds(sim, 2, 30);
    cluster->min_write_copies = draw(sim, 1, 2);
    cluster->scrub_interval_ms = draw_seconds(sim, 100, 300);
    cluster->scrub_daily_ms = HOUR_MS;
    cluster->trash_ms = draw_seconds(sim, 120, 240);
    cluster->trash_brake = draw(sim, 0, 30);
    cluster->load_window_ms = draw_seconds(sim, 2, 10);
    cluster->forecast_period_ms = draw_seconds(sim, 20, 60);
    cluster->hot_copies_max = 5;
    cluster->hot_ms = draw_seconds(sim, 10, 60);
    draw_energy(sim, &cluster->energy);
}

struct host *world_add_host(struct sim *sim)
{
    struct host *host = &sim->hosts.items[sim->hosts.count];
    host->index = sim->hosts.count++;
    snprintf(host->name, sizeof host->name, "host%u", host->index);
    host->rack = chance(sim, 70) ? host->index % sim->world.rack_count
                                 : draw(sim, 0, sim->world.rack_count - 1);
    host->wake_ms = draw(sim, 100, 8 * SECOND_MS);
    list_init(&host->work);
    trace("world: %s is in rack%u", host->name, host->rack);
    for (uint32_t count = chance(sim, 50) ? 1 : draw(sim, 2, HOST_DRIVES_MAX); count > 0; count--)
        drives_fit(sim, host);
    return host;
}

void world_draw(struct sim *sim)
{
    struct world *world = &sim->world;
    uint32_t host_count = draw(sim, 3, FIRST_HOSTS_MAX);
    draw_settings(sim, host_count);
    world->rack_count = draw(sim, 1, 4);
    world->storm_ms = draw_seconds(sim, 200, 500);
    world->fault_gap_ms = draw_seconds(sim, 5, 30);
    world->client_gap_ms = draw_seconds(sim, 3, 15);
    world->late_percent = draw(sim, 0, 6);
    world->pin_percent = chance(sim, 60) ? draw(sim, 5, 30) : 0;
    world->edit_percent = chance(sim, 85) ? draw(sim, 20, 100) : 0;
    world->hold_ms = draw_seconds(sim, 0, 5);
    world->fault_kinds = random_next(&sim->random);
    if (chance(sim, 50))
        world->fault_kinds |= random_next(&sim->random);

    const struct energy_settings *energy = &world->cluster.energy;
    trace("world: %s placement, replication %u, floor %u, dead after %s, wake deadline %s",
          energy->placement == PLACEMENT_ZONED ? "zoned" : "rack-aware", energy->replication,
          energy->floor, units_duration(world->cluster.dead_after_ms).text,
          units_duration(world->cluster.wake_deadline_ms).text);
    while (sim->hosts.count < host_count)
        world_add_host(sim);
}
