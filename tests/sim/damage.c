/* A store cannot know of damage that nobody has met, so it may trim a good copy in favour of a bad
 * one. With two copies or more that is safe, as long as only one is bad. */
#include "tests/sim/sim.h"

static bool hides_damage(const struct drive *drive, const struct replica *replica)
{
    if (replica->state == REPLICA_ABSENT)
        return false;
    if (drive->destroyed)
        return !drive->told_failed;
    return replica->spoiled || (replica->state == REPLICA_VANISHED && !replica->told_lost);
}

/* Of an open block, only the replicas in a live pipeline are sure not to end up stale. */
static bool is_safe_copy(const struct ledger_block *block, const struct drive *drive)
{
    const struct replica *replica = &block->replicas[drive->index];
    if (drive->destroyed || drive->retiring || drive->host->retiring || replica->condemned ||
        !replica_exists(replica))
        return false;
    if (block->closed)
        return replica->state == REPLICA_FINISHED && ledger_is_current(block, replica);
    return block->writer != NULL && !block->examined &&
           pipeline_has(&block->writer->pipeline, drive);
}

bool damage_is_hidden_in(struct sim *sim, const struct ledger_file *file)
{
    ARRAY_EACH (block, &sim->ledger.blocks) {
        for (uint32_t i = 0; (*block)->file == file && i < sim->drives.count; i++) {
            if (hides_damage(&sim->drives.items[i], &(*block)->replicas[i]))
                return true;
        }
    }
    return false;
}

bool damage_is_survivable(struct sim *sim, const struct ledger_block *block,
                          const struct drive *damaged)
{
    /* The ledger must show what a crash cannot take back. */
    const struct journal *journal = &sim->edge.state.journal;
    if (sim->world.min_replication < 2 || !requests_get_through(sim) ||
        journal->synced_transaction != journal->transaction)
        return false;
    if (!block->exists || !replica_exists(&block->replicas[damaged->index]))
        return true;
    if (block->file->is_being_edited)
        return false;

    bool has_other = false;
    ARRAY_EACH (drive, &sim->drives) {
        if (hides_damage(drive, &block->replicas[drive->index]))
            return false;
        has_other |= drive != damaged && is_safe_copy(block, drive);
    }
    return has_other;
}
