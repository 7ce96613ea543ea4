/* Promise 1: whatever was acknowledged is still there. */
#include <inttypes.h>

#include "namenode/fs/leases.h"
#include "namenode/fs/path.h"
#include "tests/sim/sim.h"

/* Whether the promised bytes would outlast a power cut there, in a replica that is not stale. */
static bool holds_promise(const struct ledger_block *block, const struct drive *drive)
{
    const struct replica *replica = &block->replicas[drive->index];
    return replica_exists(replica) && !replica->spoiled && !drive->destroyed &&
           replica->stamp >= block->stamp && replica->synced_length >= block->promised_length &&
           editions_agree(replica->edition, block->edition, block->promised_length);
}

static void check_replicas(struct sim *sim, const struct ledger_block *block)
{
    ARRAY_EACH (drive, &sim->drives) {
        if (holds_promise(block, drive))
            return;
    }
    violation(sim, "lost: no replica of block %" PRIu64 " has its %" PRIu64 " bytes", block->id,
              block->promised_length);
}

static void check_record(struct sim *sim, const struct ledger_block *block)
{
    if (!block->exists && block->promised_length > 0) {
        violation(sim, "lost: block %" PRIu64 " is no longer part of %s", block->id,
                  block->file->name);
    } else if (block->exists && block->closed &&
               (block->length < block->promised_length || block->length > block->written_length)) {
        violation(sim,
                  "lost: block %" PRIu64 " was closed at %" PRIu64 " bytes, with %" PRIu64
                  " promised and %" PRIu64 " written",
                  block->id, block->length, block->promised_length, block->written_length);
    }
}

/* Even of a file that was written off, all copies must be alike. */
static void check_copies(struct sim *sim, const struct ledger_block *block)
{
    bool is_owed = ledger_block_is_owed(block);
    const struct replica *first = NULL;
    const struct edge *edge = block_find(sim_cluster(sim), block->id)->edge;
    for (uint32_t i = 0; i < edge->disk_count; i++) {
        const struct drive *drive = edge_drive(sim, edge->disks[i]);
        const struct replica *replica = &block->replicas[drive->index];
        if (replica->state != REPLICA_FINISHED)
            continue;
        if (is_owed && replica->stamp <= block->stamp && replica->length < block->length)
            violation(sim, "stale: block %" PRIu64 " counts its shorter replica on %s", block->id,
                      drive->name);
        if (replica->stamp > block->stamp || replica->length != block->length)
            continue;
        first = first != NULL ? first : replica;
        if (!editions_agree(replica->edition, is_owed ? block->edition : first->edition,
                            block->length))
            violation(sim, "bytes: block %" PRIu64 " counts a copy on %s that has other bytes",
                      block->id, drive->name);
    }
}

static void check_file(struct sim *sim, const struct ledger_file *file,
                       struct inode *const directories[DIRECTORY_COUNT])
{
    const struct inode *inode = inode_find(sim_fs(sim), file->id);
    bool deleted = inode == NULL;
    if (!wish_allows(&file->deleted, deleted) && !file->is_being_joined)
        violation(sim, "lost: %s %s", file->name, deleted ? "is gone" : "was deleted, and is back");
    else if (!deleted && inode->parent != directories[file->directory.asked] &&
             inode->parent != directories[file->directory.acknowledged])
        violation(sim, "lost: %s is not where it was put", file->name);
    else if (file->closed && leases_holder(sim_fs(sim), file->id) != NULL)
        violation(sim, "lost: %s was closed, and is open again", file->name);
}

static void check_namespace(struct sim *sim)
{
    struct inode *directories[DIRECTORY_COUNT];
    for (uint32_t i = 0; i < DIRECTORY_COUNT; i++) {
        directories[i] = path_lookup(sim_fs(sim), clients_path(i, "").text).inode;
        if (!wish_allows(&sim->ledger.policies[i], clients_policy_of(directories[i])))
            violation(sim, "lost: /dir%u has not the policy that it was given", i);
    }
    ARRAY_EACH (file, &sim->ledger.files) {
        if (!(*file)->written_off)
            check_file(sim, *file, directories);
    }
}

/* Whoever sees the NameNode in doubt, with no newer metadata to give it, accepts that. */
static void check_doubt(struct sim *sim)
{
    if (!cluster_is_in_doubt(sim_cluster(sim)))
        return;
    if (sim->rollback.started_ms == 0)
        violation(sim, "doubt: its metadata has never been old, yet %s", sim_cluster(sim)->doubt);
    operator_accept_restore(sim);
}

void check_after_event(struct sim *sim)
{
    bool has_namespace = requests_get_through(sim);
    if (has_namespace)
        check_doubt(sim);
    sim->touched |= ledger_read_namespace(sim);
    if (!sim->touched)
        return;
    sim->touched = false;

    if (has_namespace)
        check_namespace(sim);
    ARRAY_EACH (block, &sim->ledger.blocks) {
        if (has_namespace && (*block)->exists && (*block)->closed)
            check_copies(sim, *block);
        if (!ledger_block_is_owed(*block))
            continue;
        if (has_namespace)
            check_record(sim, *block);
        if ((*block)->promised_length > 0)
            check_replicas(sim, *block);
    }
}
