/* One simulation: the cluster is filled and brought to rest at no cost, runs in for a while under
 * the first period's load, and is then measured. */
#include <math.h>

#include "common/clock.h"
#include "namenode/blocks/nodes.h"
#include "namenode/fs/class_pass.h"
#include "namenode/offline/simulator/bound.h"
#include "namenode/offline/simulator/disk_meter.h"
#include "namenode/offline/simulator/traffic.h"

#define LONGEST_SEASON_MS (92 * DAY_MS)

enum {
    SETTING_UP_STEPS_MAX = 400
};

struct run {
    const struct scenario *scenario;
    struct world world;
    struct stock stock;
    struct traffic traffic;
    struct outcome *outcome;
    struct service totals;
    double overloaded_bytes;
    double disk_request_bytes;
};

/* Long enough for nodes that the first period does not need to go to sleep. */
static uint64_t run_in_ms(const struct scenario *scenario)
{
    const struct cluster_settings *settings = &scenario->config.cluster;
    const struct energy_settings *energy = &settings->energy;
    return 2 * (energy->min_awake_ms + energy->settle_ms + energy->power.server.boot_ms) +
           10 * settings->load_window_ms + 4 * MAX(scenario->step_ms, energy->cycle_ms);
}

/* Returns the nodes that are not off. */
static uint32_t note_states(struct run *run, uint64_t step_ms)
{
    const struct cluster *cluster = run->world.cluster;
    uint32_t count = 0;
    for (uint32_t id = 0; id < cluster_node_count(cluster); id++) {
        const struct node *node = cluster_node(cluster, id);
        count += node->state != NODE_ASLEEP || node->machine.never_off;
        if (node->state != NODE_ASLEEP)
            run->outcome->hours_by_reason[cluster_datanode(cluster, id)->reason] +=
                (double)step_ms / HOUR_MS;
    }
    return count;
}

static uint64_t next_step_ms(const struct run *run, const struct period *period)
{
    const struct world *world = &run->world;
    const struct cluster_settings *settings = &world->cluster->settings;
    uint64_t now_ms = world_now_ms(world);
    uint64_t step_ms = MIN(world_next_event_ms(world) - now_ms, run->scenario->step_ms);
    bool can_shift = settings->energy.gears != GEARS_OFF &&
                     world->cluster->gear < cluster_node_count(world->cluster);
    if (can_shift && (run->traffic.is_pressed || traffic_would_press(&run->traffic, period))) {
        /* That is how often the NameNode then plans. A coarse run is coarse here too. */
        double coarseness = fmax((double)run->scenario->step_ms /
                                     (double)run->scenario->config.cluster.energy.cycle_ms,
                                 1);
        uint64_t pressed_ms = (uint64_t)ceil(world->cluster->meter.spike_ms / 2 * coarseness);
        step_ms = MIN(step_ms, MAX(pressed_ms, world->quantum_ms));
    }
    /* A remnant would be shorter than a heartbeat, and so be taken for a lull. */
    uint64_t left_ms = period->end_ms - now_ms;
    return left_ms < step_ms + world->quantum_ms ? left_ms : step_ms;
}

/* Gives only the counts of nodes. */
static struct period_outcome run_period(struct run *run, const struct period *period)
{
    double powered_ms = 0;
    double serving_ms = 0;
    run->traffic.service = (struct service){0};
    while (world_now_ms(&run->world) < period->end_ms) {
        uint64_t step_ms = next_step_ms(run, period);
        uint32_t serving_count = traffic_serve(&run->traffic, period, step_ms);
        powered_ms += (double)step_ms * note_states(run, step_ms);
        serving_ms += (double)step_ms * serving_count;
        if (run->scenario->two_speed != NULL)
            disk_meter_step(&run->world, run->disk_request_bytes, step_ms, &run->outcome->disks);
        world_pass(&run->world, step_ms);
    }
    double period_ms = (double)(period->end_ms - period->start_ms);
    return (struct period_outcome){.powered = powered_ms / period_ms,
                                   .serving = serving_ms / period_ms};
}

/* Before the measuring */

static void pin_all(struct world *world, enum node_pin pin)
{
    for (uint32_t node = 0; node < cluster_node_count(world->cluster); node++)
        nodes_set_pin(world->cluster, node, pin);
}

/* Of a trace's warm-up only the last day is run. The rest is history, as if imported from a log. */
static size_t first_period_to_run(const struct demand_plan *demand)
{
    const struct period *periods = demand->periods.items;
    size_t first = 0;
    while (demand_is_traced(demand) &&
           periods[demand->first_counted].start_ms - periods[first].start_ms > DAY_MS)
        first++;
    return first;
}

/* A file joins its season's pool only out of season, so a settled cluster has an earlier pass. No
 * plan follows that one, or pools would be sized for a layout that is about to change. */
static void take_history(struct run *run)
{
    struct world *world = &run->world;
    const struct demand_plan *demand = run->scenario->demand;
    uint64_t start_ms = demand->periods.items[0].start_ms;
    uint64_t end_ms = demand->periods.items[first_period_to_run(demand)].start_ms;
    uint64_t arrival_ms = world_now_ms(world) + end_ms - start_ms + world->quantum_ms;
    size_t next = 0;
    if (run->scenario->is_settled && end_ms - start_ms > LONGEST_SEASON_MS) {
        uint64_t earlier_ms = end_ms - LONGEST_SEASON_MS;
        state_set_time(&world->state, earlier_ms, earlier_ms);
        next = stock_import_history(&run->stock, world, next, earlier_ms);
        while (class_pass_work(world->fs, UINT32_MAX))
            continue;
    }
    /* Before the clock moves, or a pass with no history could leave files hot while they cool. */
    run->traffic.next_request = stock_import_history(&run->stock, world, next, end_ms);
    world_pass(world, arrival_ms - world_now_ms(world));
}

static int set_up(struct run *run, struct error *err)
{
    struct world *world = &run->world;
    pin_all(world, PIN_WAKE);
    stock_create(&run->stock, world);
    take_history(run);
    world_plan(world);
    int rv = stock_place(world, err);
    for (int step = 0; rv == 0 && step < SETTING_UP_STEPS_MAX; step++) {
        world_plan(world);
        if (hypergraph_health(world->cluster).misplaced == 0)
            break;
        world_pass(world, world->quantum_ms);
    }
    pin_all(world, PIN_AUTO);
    world->servers.is_instant = false;
    return rv;
}

static void begin_measuring(struct run *run)
{
    struct cluster *cluster = run->world.cluster;
    ARRAY_EACH (datanode, &cluster->datanodes) {
        Stored__Joules *joules = &datanode->joules;
        joules->awake = joules->waking = joules->asleep = joules->always_on = 0;
    }
    *run->outcome = (struct outcome){0};
    cluster->copied_bytes = 0;
    run->world.servers.sleep_count = 0;
    run->world.servers.wake_count = 0;
    run->stock.offloaded_bytes = 0;
}

/* Measuring */

/* The NameNode's ledger holds all that was used since the measuring began. */
static void read_ledger(const struct cluster *cluster, struct outcome *outcome)
{
    outcome->awake_joules = outcome->waking_joules = outcome->asleep_joules = 0;
    outcome->always_on_joules = 0;
    ARRAY_EACH (datanode, &cluster->datanodes) {
        outcome->awake_joules += datanode->joules.awake;
        outcome->waking_joules += datanode->joules.waking;
        outcome->asleep_joules += datanode->joules.asleep;
        outcome->always_on_joules += datanode->joules.always_on;
    }
}

static void add_period(struct run *run, const struct period *period, struct period_outcome result)
{
    const struct service *service = &run->traffic.service;
    struct outcome *outcome = run->outcome;
    double joules_before = outcome_joules(outcome);
    double always_on_joules_before = outcome->always_on_joules;
    read_ledger(run->world.cluster, outcome);
    result.joules = outcome_joules(outcome) - joules_before;
    result.always_on_joules = outcome->always_on_joules - always_on_joules_before;
    result.is_overloaded = service->offered_bytes > service->servable_bytes + 1;
    ARRAY_PUSH(&outcome->periods, result);

    outcome->node_hours += result.powered * (double)(period->end_ms - period->start_ms) / HOUR_MS;
    if (result.is_overloaded)
        run->overloaded_bytes += service->offered_bytes;
    run->totals.offered_bytes += service->offered_bytes;
    run->totals.queued_bytes += service->queued_bytes;
    run->totals.wait_byte_ms += service->wait_byte_ms;
    run->totals.read_count += service->read_count;
    run->totals.woken_read_count += service->woken_read_count;
    run->totals.wake_wait_ms += service->wake_wait_ms;
}

static void sum_up(const struct run *run)
{
    struct outcome *outcome = run->outcome;
    const struct service *totals = &run->totals;
    double offered_bytes = fmax(totals->offered_bytes, 1);
    outcome->mean_wait_ms = totals->wait_byte_ms / offered_bytes;
    outcome->overloaded_part = run->overloaded_bytes / offered_bytes;
    outcome->queued_part = totals->queued_bytes / offered_bytes;

    /* Those that are still held at the end have waited too. */
    outcome->read_count = totals->read_count + run->traffic.held_reads.count;
    outcome->woken_read_count = totals->woken_read_count + run->traffic.held_reads.count;
    outcome->mean_wake_wait_s =
        (double)totals->wake_wait_ms / SECOND_MS / (double)MAX(totals->woken_read_count, 1);

    outcome->sleep_count = run->world.servers.sleep_count;
    outcome->wake_count = run->world.servers.wake_count;
    outcome->most_sleeps_in_a_day = run->world.servers.most_sleeps_in_a_day;
    outcome->moved_bytes = run->world.cluster->copied_bytes;
    outcome->offloaded_bytes = run->stock.offloaded_bytes;
}

static void run_periods(struct run *run)
{
    const struct demand_plan *demand = run->scenario->demand;
    size_t first = first_period_to_run(demand);
    struct period run_in = demand->periods.items[first];
    run_in.end_ms = run_in.start_ms;
    run_in.start_ms = world_now_ms(&run->world);
    (void)run_period(run, &run_in);

    for (size_t i = first; i < demand->periods.count; i++) {
        if (i == demand->first_counted)
            begin_measuring(run);
        struct period_outcome result = run_period(run, &demand->periods.items[i]);
        if (i >= demand->first_counted)
            add_period(run, &demand->periods.items[i], result);
    }
    sum_up(run);
}

int scenario_run(const struct scenario *scenario, struct outcome *outcome, struct outcome *bound,
                 struct error *err)
{
    struct run *run = must_calloc(1, sizeof *run);
    run->scenario = scenario;
    run->outcome = outcome;
    run->disk_request_bytes = disk_meter_request_bytes(scenario);
    uint64_t start_ms = scenario->demand->periods.items[0].start_ms - run_in_ms(scenario) -
                        SETTING_UP_STEPS_MAX * SECOND_MS;
    world_start(&run->world, scenario, start_ms, stock_filler_size(scenario));
    traffic_init(&run->traffic, &run->world, &run->stock);

    int rv = set_up(run, err);
    if (rv == 0 && bound != NULL)
        bound_work_out(&run->world, bound);
    if (rv == 0)
        run_periods(run);

    traffic_free(&run->traffic);
    stock_free(&run->stock);
    world_free(&run->world);
    free(run);
    return rv;
}
