/* When the storm is over, the cluster must recover in three stages, each within a time limit:
 *
 *   1. By itself, it closes every file and gives every block its copies, on two racks.
 *   2. With every node pinned awake and the trash released, it finds each spoiled replica, and
 *      deletes all that is not a wanted copy. Deletes wake nobody, hence the pins.
 *   3. With the pins gone, it comes to rest in a low gear. */
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#include "namenode/fs/inode.h"
#include "namenode/fs/leases.h"
#include "tests/sim/sim.h"

#define STAGE_LIMIT_MS (20 * MINUTE_MS)
#define LOOK_EVERY_MS  (5 * SECOND_MS)
#define QUIET_MS       (30 * SECOND_MS)

/* Notes what is not yet so, and returns false. */
static PRINTF_LIKE(2) bool lacks(struct sim *sim, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(sim->ending.lack, sizeof sim->ending.lack, format, args);
    va_end(args);
    return false;
}

static bool is_copy(const struct ledger_block *block, const struct drive *drive)
{
    const struct replica *replica = &block->replicas[drive->index];
    return !drive->failed && replica->state == REPLICA_FINISHED &&
           ledger_is_current(block, replica);
}

static uint32_t holders_of(struct sim *sim, const struct ledger_block *block)
{
    uint32_t hosts = 0;
    ARRAY_EACH (drive, &sim->drives) {
        if (is_copy(block, drive))
            hosts |= set_of(drive->host->index);
    }
    return hosts;
}

static uint32_t hosts_in(struct sim *sim, enum host_power power)
{
    uint32_t hosts = 0;
    ARRAY_EACH (host, &sim->hosts) {
        if (host->power == power)
            hosts |= set_of(host->index);
    }
    return hosts;
}

static bool is_all_back(struct sim *sim)
{
    if (!requests_get_through(sim) || sim->clients.unanswered_count > 0 ||
        sim->clients.live_writer_count > 0)
        return lacks(sim, "a client is still waiting");
    if (sim_cluster(sim)->is_in_safe_mode)
        return lacks(sim, "the NameNode is in safe mode");
    if (sim->clients.retirement_under_way)
        return lacks(sim, "a retirement has not ended");
    ARRAY_EACH (host, &sim->hosts) {
        if (!host->gone && (host->admitted == NULL || host->admitted->broken))
            return lacks(sim, "%s is not connected", host->name);
    }
    ARRAY_EACH (drive, &sim->drives) {
        if (!drive->destroyed && !drive_takes_writes(drive))
            return lacks(sim, "%s is not back", drive->name);
    }
    return true;
}

/* Stage 1 */

/* As an operator would, after fsck. */
static void delete_written_off(struct sim *sim)
{
    ARRAY_EACH (file, &sim->ledger.files) {
        if ((*file)->written_off && inode_find(sim_fs(sim), (*file)->id) != NULL)
            clients_delete(sim, *file);
    }
}

static bool is_block_whole(struct sim *sim, const struct ledger_block *block)
{
    uint32_t holders = holders_of(sim, block);
    if (!block->closed)
        return lacks(sim, "block %" PRIu64 " is open", block->id);
    if (set_size(holders) < block->demand.replication)
        return lacks(sim, "block %" PRIu64 " has %u of its %u copies", block->id, set_size(holders),
                     block->demand.replication);
    if (block->demand.replication > 1 && set_size(check_racks_of(sim, holders)) == 1 &&
        set_size(check_racks_of(sim, ~hosts_in(sim, HOST_OFF))) > 1)
        return lacks(sim, "block %" PRIu64 " is on one rack", block->id);
    return true;
}

static bool is_whole(struct sim *sim)
{
    if (requests_get_through(sim) && sim->clients.unanswered_count == 0)
        delete_written_off(sim);
    if (!is_all_back(sim))
        return false;
    ARRAY_EACH (file, &sim->ledger.files) {
        if (leases_holder(sim_fs(sim), (*file)->id) != NULL)
            return lacks(sim, "%s is open", (*file)->name);
    }
    ARRAY_EACH (block, &sim->ledger.blocks) {
        if ((*block)->exists && !is_block_whole(sim, *block))
            return false;
    }
    return true;
}

/* Stage 2 */

static bool is_block_tidy(struct sim *sim, const struct ledger_block *block)
{
    uint32_t count = 0;
    ARRAY_EACH (drive, &sim->drives) {
        const struct replica *replica = &block->replicas[drive->index];
        if (drive->destroyed || !replica_exists(replica))
            continue;
        if (!block->exists || !is_copy(block, drive) || replica->spoiled)
            return lacks(sim, "%s has a useless replica of block %" PRIu64, drive->name, block->id);
        count++;
    }
    if (count > block->demand.replication)
        return lacks(sim, "block %" PRIu64 " has %u copies, for %u", block->id, count,
                     block->demand.replication);
    return true;
}

static bool is_tidy(struct sim *sim)
{
    if (!is_whole(sim))
        return false;
    if (sim_cluster(sim)->trash_count > 0)
        operator_release_trash(sim);
    ARRAY_EACH (block, &sim->ledger.blocks) {
        if (!is_block_tidy(sim, *block))
            return false;
    }
    return true;
}

/* Stage 3 */

static bool is_cover(struct sim *sim, uint32_t hosts)
{
    ARRAY_EACH (block, &sim->ledger.blocks) {
        if ((*block)->exists && set_size(holders_of(sim, *block) & hosts) < (*block)->demand.awake)
            return false;
    }
    return true;
}

/* Every block has its awake copies, and no more hosts could be spared than those of the floor, with
 * one for its second rack. */
static bool is_in_low_gear(struct sim *sim)
{
    uint32_t awake = hosts_in(sim, HOST_AWAKE);
    if (!is_cover(sim, awake))
        return lacks(sim, "a block has too few copies awake");
    uint32_t needed = awake;
    ARRAY_EACH (host, &sim->hosts) {
        if (is_cover(sim, needed & ~set_of(host->index)))
            needed &= ~set_of(host->index);
    }
    uint32_t spare_count = set_size(awake & ~needed);
    const struct energy_settings *energy = &sim->world.cluster.energy;
    if (energy->enabled && spare_count > energy->floor + (energy->floor > 1))
        return lacks(sim, "%u hosts are awake that no block needs", spare_count);
    return true;
}

static bool is_at_rest(struct sim *sim)
{
    if (sim->now_ms - MAX(sim->ending.commanded_ms, sim->ending.stage_started_ms) < QUIET_MS)
        return lacks(sim, "the NameNode still wakes nodes, or has them copy or delete");
    return is_whole(sim) && is_in_low_gear(sim);
}

static const struct {
    const char *name;
    bool (*is_reached)(struct sim *sim);
    enum node_pin pin_afterwards;
} stages[] = {
    {"whole", is_whole, PIN_WAKE},
    {"tidy", is_tidy, PIN_AUTO},
    {"at rest", is_at_rest, PIN_AUTO},
};

static void on_look_due(struct sim *sim, void *subject)
{
    struct ending *ending = subject;
    events_add(sim, LOOK_EVERY_MS, on_look_due, ending);
    if (!stages[ending->stage].is_reached(sim)) {
        if (sim->now_ms - ending->stage_started_ms >= STAGE_LIMIT_MS)
            violation(sim, "recovery: the cluster is not %s: %s", stages[ending->stage].name,
                      ending->lack);
        return;
    }
    trace("the cluster is %s", stages[ending->stage].name);
    ARRAY_EACH (host, &sim->hosts)
        operator_pin(sim, host, stages[ending->stage].pin_afterwards);
    ending->stage_started_ms = sim->now_ms;
    sim->over = ++ending->stage == COUNT_OF(stages);
}

void ending_begin(struct sim *sim, void *subject)
{
    (void)subject;
    trace("the faults stop");
    sim->calm = true;
    sim->ending.stage_started_ms = sim->now_ms;
    events_add(sim, LOOK_EVERY_MS, on_look_due, &sim->ending);
}
