#include "tests/sim/sim.h"

void *sim_alloc(struct sim *sim, size_t size)
{
    void *memory = must_calloc(1, size);
    ARRAY_PUSH(&sim->keepsakes, memory);
    return memory;
}

static void start(struct sim *sim)
{
    world_draw(sim);
    storage_format(sim);
    edge_start(sim);
    ARRAY_EACH (host, &sim->hosts)
        host_start(sim, host);
    clients_start(sim);
    faults_start(sim);
    rollback_plan(sim);
    events_add(sim, sim->world.storm_ms, ending_begin, NULL);
}

static void tear_down(struct sim *sim)
{
    if (sim->edge.running)
        edge_crash(sim);
    ARRAY_EACH (host, &sim->hosts)
        messages_free(&host->work);
    network_free(sim);
    storage_free(&sim->storage);
    rollback_free(&sim->rollback);
    ledger_free(&sim->ledger);
    ARRAY_FREE(&sim->events.heap);
    ARRAY_EACH (memory, &sim->keepsakes)
        free(*memory);
    ARRAY_FREE(&sim->keepsakes);
    arena_free(&sim->arena);
    free(sim);
}

bool sim_run(uint64_t seed)
{
    struct sim *sim = must_calloc(1, sizeof *sim);
    sim->random.state = hash_u64(seed);
    sim->now_ms = SIM_START_MS;
    trace_follow(sim, seed);
    start(sim);
    while (!sim->over) {
        events_run_next(sim);
        edge_finish_turn(sim);
        check_after_event(sim);
        arena_reset(&sim->arena);
    }
    if (sim->failed && sim->edge.running)
        edge_trace_beliefs(sim);
    bool passed = !sim->failed;
    tear_down(sim);
    return passed;
}
