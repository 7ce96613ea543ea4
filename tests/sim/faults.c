#include <inttypes.h>

#include "tests/sim/sim.h"

/* Mostly short of the time after which a node is dead, and sometimes well beyond it. */
static uint64_t draw_outage_ms(struct sim *sim)
{
    uint64_t dead_after_ms = sim->world.cluster.dead_after_ms;
    return draw(sim, 100, chance(sim, 60) ? dead_after_ms / 2 : 4 * dead_after_ms);
}

/* The NameNode */

static void on_namenode_back(struct sim *sim, void *subject)
{
    (void)subject;
    if (!sim->edge.running)
        edge_start(sim);
}

static const char *crash_namenode(struct sim *sim)
{
    if (!sim->edge.running)
        return NULL;
    edge_crash(sim);
    events_add(sim, draw(sim, 100, 15 * SECOND_MS), on_namenode_back, NULL);
    return "";
}

/* Old metadata has only the clock to keep its ids new, until the DataNodes have spoken. */
static const char *set_clock_back(struct sim *sim)
{
    if (sim->rollback.planned)
        return NULL;
    sim->edge.wall_lag_ms = draw(sim, 0, 20 * MINUTE_MS);
    return crash_namenode(sim);
}

static const char *break_store(struct sim *sim)
{
    sim->storage.broken_until_ms = sim->now_ms + draw_outage_ms(sim) / 2;
    return "";
}

/* Hosts */

/* Its subject is the host's name, which a crash does not cancel. */
static void on_host_back(struct sim *sim, void *name)
{
    host_start(sim, CONTAINER_OF(name, struct host, name));
}

static const char *take_down(struct sim *sim, struct host *host, bool power_cut, uint64_t for_ms)
{
    if (host->power == HOST_OFF)
        return NULL;
    host_crash(sim, host, power_cut);
    events_add(sim, for_ms, on_host_back, host->name);
    return host->name;
}

static const char *crash_host(struct sim *sim)
{
    struct host *host = draw_host(sim);
    return take_down(sim, host, false, draw_outage_ms(sim));
}

static const char *unplug_host(struct sim *sim)
{
    struct host *host = draw_host(sim);
    return take_down(sim, host, true, draw_outage_ms(sim));
}

static const char *send_host_away(struct sim *sim)
{
    return chance(sim, 30) ? take_down(sim, draw_host(sim), true, sim->world.storm_ms / 2) : NULL;
}

static const char *cut_all_power(struct sim *sim)
{
    if (chance(sim, 60))
        return NULL;
    ARRAY_EACH (host, &sim->hosts)
        take_down(sim, host, true, draw(sim, SECOND_MS, 30 * SECOND_MS));
    crash_namenode(sim);
    return "";
}

static const char *break_link(struct sim *sim)
{
    struct host *host = draw_host(sim);
    network_break(sim, host->link);
    return host->name;
}

static const char *cut_off_host(struct sim *sim)
{
    struct host *host = draw_host(sim);
    network_break(sim, host->link);
    host->cut_off_until_ms = sim->now_ms + draw_outage_ms(sim);
    return host->name;
}

static const char *hinder_wakes(struct sim *sim)
{
    struct host *host = draw_host(sim);
    host->stuck_until_ms = sim->now_ms + draw(sim, 0, 4 * sim->world.cluster.wake_deadline_ms);
    return host->name;
}

/* Drives */

/* The NameNode learns of a sleeper's drives at its checkup. Where checkups are switched off,
 * nothing is promised of them until the host is woken by hand. */
static void note_drive_changed(struct sim *sim, const struct drive *drive)
{
    if (sim->world.cluster.energy.max_sleep_ms == 0)
        (void)host_answers(sim, drive->host);
}

static void on_drive_back(struct sim *sim, void *subject)
{
    struct drive *drive = subject;
    trace("%s is back", drive->name);
    drive->failed = drive->destroyed;
    note_drive_changed(sim, drive);
}

/* It stays away for long enough to miss a heartbeat. */
static const char *fail_drive(struct sim *sim)
{
    struct drive *drive = draw_drive(sim);
    if (drive->failed)
        return NULL;
    drive->failed = true;
    events_add(sim, sim->world.cluster.heartbeat_ms + draw_outage_ms(sim), on_drive_back, drive);
    return drive->name;
}

static const char *replace_drive(struct sim *sim)
{
    struct drive *drive = draw_drive(sim);
    uint32_t reserved_count = HOST_DRIVES_MAX * (HOSTS_MAX - sim->hosts.count);
    if (drive->destroyed || drive->retiring || sim->drives.count + reserved_count >= DRIVES_MAX)
        return NULL;
    ARRAY_EACH (block, &sim->ledger.blocks) {
        if (!damage_is_survivable(sim, *block, drive))
            return NULL;
    }
    drive->failed = drive->destroyed = true;
    drives_fit(sim, drive->host);
    note_drive_changed(sim, drive);
    return drive->name;
}

static void on_drive_cleared(struct sim *sim, void *subject)
{
    struct drive *drive = subject;
    drive->full = false;
    note_drive_changed(sim, drive);
}

static const char *fill_drive(struct sim *sim)
{
    struct drive *drive = draw_drive(sim);
    drive->full = true;
    events_add(sim, draw_outage_ms(sim), on_drive_cleared, drive);
    return drive->name;
}

/* Replicas */

/* A finished replica of a closed block, or NULL. */
static struct replica *draw_replica(struct sim *sim, struct ledger_block **block,
                                    struct drive **drive)
{
    if (sim->ledger.blocks.count == 0)
        return NULL;
    *block = sim->ledger.blocks.items[draw(sim, 0, sim->ledger.blocks.count - 1)];
    for (uint32_t tries = 0; (*block)->closed && tries < sim->drives.count; tries++) {
        *drive = draw_drive(sim);
        struct replica *replica = &(*block)->replicas[(*drive)->index];
        if (replica->state == REPLICA_FINISHED && !(*drive)->failed)
            return replica;
    }
    return NULL;
}

static const char *spoil_replica(struct sim *sim)
{
    struct ledger_block *block;
    struct drive *drive;
    struct replica *replica = draw_replica(sim, &block, &drive);
    if (replica == NULL || !damage_is_survivable(sim, block, drive))
        return NULL;
    trace("block %" PRIu64 " spoils on %s", block->id, drive->name);
    replica->spoiled = true;
    return drive->name;
}

/* As when a file system is repaired at boot. */
static const char *lose_replica(struct sim *sim)
{
    struct ledger_block *block;
    struct drive *drive;
    struct replica *replica = draw_replica(sim, &block, &drive);
    if (replica == NULL || !damage_is_survivable(sim, block, drive))
        return NULL;
    trace("block %" PRIu64 " vanishes from %s", block->id, drive->name);
    replica->state = REPLICA_VANISHED;
    replica->lost_ms = sim->now_ms;
    take_down(sim, drive->host, true, draw_outage_ms(sim));
    return drive->name;
}

/* The bytes are good, so this may take every copy of a block. */
static const char *fail_one_read(struct sim *sim)
{
    struct ledger_block *block;
    struct drive *drive;
    if (draw_replica(sim, &block, &drive) == NULL || drive->host->power != HOST_AWAKE)
        return NULL;
    drive_quarantine_replica(sim, drive, block);
    return drive->name;
}

/* The operator */

static const char *pin_host(struct sim *sim)
{
    struct host *host = draw_host(sim);
    operator_pin(sim, host, (enum node_pin)draw(sim, PIN_AUTO, PIN_SLEEP));
    return host->name;
}

static const char *maintain_host(struct sim *sim)
{
    struct host *host = draw_host(sim);
    operator_maintain(sim, host, draw_outage_ms(sim));
    if (chance(sim, 50))
        take_down(sim, host, false, draw_outage_ms(sim));
    return host->name;
}

static const char *enter_safe_mode(struct sim *sim)
{
    operator_set_safe_mode(sim, draw_outage_ms(sim) / 2);
    return "";
}

static const char *retire_host(struct sim *sim)
{
    uint32_t present_count = 0;
    ARRAY_EACH (host, &sim->hosts)
        present_count += !host->gone;
    struct drive *drive = draw_drive(sim);
    if (sim->clients.retirement_under_way || drive->host->gone ||
        present_count <= sim->world.max_replication)
        return NULL;
    operator_retire(sim, drive, true);
    return drive->host->name;
}

static const char *retire_drive(struct sim *sim)
{
    struct drive *chosen = draw_drive(sim);
    bool has_other = false;
    ARRAY_EACH (drive, &sim->drives)
        has_other |= drive != chosen && drive->host == chosen->host && !drive->destroyed;
    if (sim->clients.retirement_under_way || chosen->destroyed || !has_other)
        return NULL;
    operator_retire(sim, chosen, false);
    return chosen->name;
}

static const char *add_host(struct sim *sim)
{
    if (sim->hosts.count == HOSTS_MAX || chance(sim, 60))
        return NULL;
    struct host *host = world_add_host(sim);
    host_start(sim, host);
    return host->name;
}

/* Each returns whom it befell, or NULL if it could not be done now. */
static const struct {
    const char *name;
    const char *(*inject)(struct sim *sim);
} faults[] = {
    {"the NameNode crashes", crash_namenode},
    {"the NameNode's clock goes back", set_clock_back},
    {"the NameNode's store fails", break_store},
    {"a DataNode crashes", crash_host},
    {"a host loses power", unplug_host},
    {"a host is away for long", send_host_away},
    {"the whole cluster loses power", cut_all_power},
    {"a connection breaks", break_link},
    {"a host is cut off from the NameNode", cut_off_host},
    {"a host is slow to wake, or fails to", hinder_wakes},
    {"a volume fails for a while", fail_drive},
    {"a volume dies and is replaced", replace_drive},
    {"a volume is full", fill_drive},
    {"a replica spoils", spoil_replica},
    {"a replica vanishes", lose_replica},
    {"a read fails once", fail_one_read},
    {"a node is pinned", pin_host},
    {"a node goes into maintenance", maintain_host},
    {"the NameNode goes into safe mode", enter_safe_mode},
    {"a node retires", retire_host},
    {"a volume retires", retire_drive},
    {"a node is added", add_host},
};

static void on_fault_due(struct sim *sim, void *subject)
{
    if (sim->calm)
        return;
    for (size_t tries = 0; tries < COUNT_OF(faults); tries++) {
        uint32_t kind = draw(sim, 0, COUNT_OF(faults) - 1);
        const char *whom = (sim->world.fault_kinds >> kind) & 1 ? faults[kind].inject(sim) : NULL;
        if (whom != NULL) {
            note("fault", faults[kind].name, whom);
            break;
        }
    }
    sim->touched = true;
    /* Some come close together, so that one strikes while another is being dealt with. */
    uint64_t gap_ms = chance(sim, 25) ? 500 : 2 * sim->world.fault_gap_ms;
    events_add(sim, draw(sim, 1, gap_ms), on_fault_due, subject);
}

void faults_start(struct sim *sim)
{
    events_add(sim, draw(sim, SECOND_MS, 30 * SECOND_MS), on_fault_due, NULL);
}
