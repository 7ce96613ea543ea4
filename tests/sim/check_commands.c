/* Promises 2 to 6. A command is judged at the moment when the NameNode decides on it, so that no
 * later fault is held against it. */
#include <inttypes.h>

#include "namenode/blocks/hypergraph.h"
#include "tests/sim/sim.h"

uint32_t check_racks_of(struct sim *sim, uint32_t hosts)
{
    uint32_t racks = 0;
    ARRAY_EACH (host, &sim->hosts) {
        if (hosts & set_of(host->index))
            racks |= set_of(host->rack);
    }
    return racks;
}

static uint32_t hosts_that_count(struct sim *sim, const struct ledger_block *block)
{
    uint32_t hosts = 0;
    ARRAY_EACH (drive, &sim->drives) {
        if (knowledge_allows_counting(block, drive))
            hosts |= set_of(drive->host->index);
    }
    return hosts;
}

/* Of those, the ones that readers would be sent to. It leaves out copies that were trimmed. */
static uint32_t hosts_on_record(struct sim *sim, const struct ledger_block *block)
{
    uint32_t hosts = 0;
    const struct edge *edge = block_find(sim_cluster(sim), block->id)->edge;
    for (uint32_t i = 0; i < edge->disk_count; i++) {
        const struct drive *drive = edge_drive(sim, edge->disks[i]);
        if (knowledge_allows_counting(block, drive) && !block->replicas[drive->index].told_lost)
            hosts |= set_of(drive->host->index);
    }
    return hosts;
}

static uint32_t hosts_seen_awake(struct sim *sim)
{
    uint32_t hosts = 0;
    ARRAY_EACH (host, &sim->hosts) {
        if (host->admitted != NULL && host->admitted->seen_awake)
            hosts |= set_of(host->index);
    }
    return hosts;
}

/* Deletes */

static void check_trash(struct sim *sim, const struct ledger_block *block)
{
    const struct rollback *rollback = &sim->rollback;
    bool is_unknown = block->unknown_to_old && (rollback->on_old || rollback->kept);
    if (is_unknown && block->promised_length > 0 && !sim->clients.trash_released &&
        sim->now_ms < rollback->started_ms + sim->world.cluster.trash_ms)
        violation(sim, "doubt: block %" PRIu64 " is unknown, and had no time in the trash",
                  block->id);
}

/* Old metadata that nobody has exposed may have recovered the block again, under a newer stamp. */
static uint32_t hosts_left(struct sim *sim, const struct ledger_block *block)
{
    const struct block *record = block_find(sim_cluster(sim), block->id);
    if (!sim->rollback.on_old || record == NULL)
        return hosts_that_count(sim, block);
    struct ledger_block as_recorded = *block;
    as_recorded.stamp = record->stamp;
    as_recorded.length = record->length;
    return hosts_that_count(sim, block) | hosts_that_count(sim, &as_recorded);
}

static void check_delete(struct sim *sim, const struct drive *drive, const Cluster__Replica *named)
{
    struct ledger_block *block = ledger_find_block(sim, named->block_id);
    struct replica *replica = block != NULL ? &block->replicas[drive->index] : NULL;
    if (replica == NULL || !replica_exists(replica) || replica->stamp > named->stamp ||
        replica->condemned)
        return;
    bool was_copy = knowledge_allows_counting(block, drive) && replica->state == REPLICA_FINISHED;
    replica->condemned = true;
    check_trash(sim, block);
    if (!ledger_block_is_kept(block))
        return;

    tally("judged", was_copy ? "deletes of a good copy" : "deletes of a bad copy");
    uint32_t left = hosts_left(sim, block);
    uint32_t racks = check_racks_of(sim, left);
    /* Old metadata that nobody has exposed may lack the latest policy. */
    uint32_t wanted = sim->rollback.on_old ? sim->world.min_replication : block->demand.replication;
    if (set_size(left) < wanted) {
        violation(sim, "trim: deleting block %" PRIu64 " from %s leaves %u of its %u copies",
                  block->id, drive->name, set_size(left), wanted);
    } else if (was_copy && wanted > 1 && set_size(racks) == 1 &&
               racks != set_of(drive->host->rack) && !drive->retiring) {
        violation(sim, "racks: deleting block %" PRIu64 " from %s leaves it on one rack", block->id,
                  drive->name);
    }
}

static void check_deletes(struct sim *sim, const Cluster__Delete *order)
{
    const struct drive *drive = drives_find(sim, order->volume_id);
    if (rollback_is_evident(&sim->rollback))
        violation(sim, "doubt: a delete for %s, on metadata that is known to be old", drive->name);
    for (size_t i = 0; i < order->n_replicas; i++)
        check_delete(sim, drive, order->replicas[i]);
}

/* Sleeps */

/* A spare receives nothing between its first copy and the recording of the new pipeline. */
static bool is_writing_to(struct sim *sim, const struct ledger_block *block,
                          const struct host *host)
{
    if (block->writer == NULL || !block->exists || block->closed)
        return false;
    const struct edge *recorded = block_find(sim_cluster(sim), block->id)->edge;
    for (uint32_t i = 0; i < recorded->disk_count; i++) {
        const struct drive *drive = edge_drive(sim, recorded->disks[i]);
        if (drive->host == host && pipeline_has(&block->writer->pipeline, drive))
            return true;
    }
    return false;
}

static void check_sleep(struct sim *sim, const struct host *host)
{
    tally("judged", "sleeps");
    uint32_t awake_hosts = hosts_seen_awake(sim);
    ARRAY_EACH (each, &sim->ledger.blocks) {
        const struct ledger_block *block = *each;
        if (!ledger_block_is_owed(block))
            continue;
        if (is_writing_to(sim, block, host) || (block->fetching_hosts & set_of(host->index)))
            violation(sim, "transfer: %s is to sleep while it receives block %" PRIu64, host->name,
                      block->id);
        if (!ledger_block_is_kept(block))
            continue;
        uint32_t holders = hosts_on_record(sim, block);
        uint32_t awake_count = set_size(hosts_that_count(sim, block) & awake_hosts);
        if ((holders & set_of(host->index)) && awake_count < block->demand.awake)
            violation(sim, "K: the sleep of %s leaves block %" PRIu64 " with %u of %u copies awake",
                      host->name, block->id, awake_count, block->demand.awake);
    }
}

/* Repairs */

static void check_repair(struct sim *sim, const struct ledger_block *block)
{
    tally("judged", "repairs");
    uint32_t sound_hosts = hosts_seen_awake(sim);
    ARRAY_EACH (host, &sim->hosts) {
        if (host->admitted != NULL && host->admitted->left_asleep)
            sound_hosts |= set_of(host->index);
    }
    uint32_t count = set_size(hosts_on_record(sim, block) & sound_hosts);
    if (count >= block->demand.replication)
        violation(sim, "repair: block %" PRIu64 " has %u copies, awake or merely asleep", block->id,
                  count);
}

static void check_copy(struct sim *sim, const struct host *host, const Cluster__Copy *copy,
                       bool is_repair)
{
    struct ledger_block *block = ledger_find_block(sim, copy->replica->block_id);
    block->fetching_hosts |= set_of(host->index);
    const struct drive *target = drives_find(sim, copy->volume_id);
    EACH_DISK_OF (disk, &sim_cluster(sim)->topology, host->admitted->node) {
        bool is_pooled = cluster_disk(sim_cluster(sim), disk)->pool != POOL_BUSY;
        if (is_pooled && edge_drive(sim, disk) == target)
            tally("judged", "copies into a pool");
    }
    /* An edit has the block copied rather than wake its holders. */
    if (is_repair && !block->file->is_being_edited && !sim->rollback.on_old &&
        ledger_block_is_kept(block))
        check_repair(sim, block);
}

static void note_power(struct link *link, const Cluster__PowerCommand *power, bool sleep)
{
    link->power_sequence = power->sequence;
    link->seen_awake = false;
    link->left_asleep = sleep;
}

static void check_safe_mode(struct sim *sim, const struct host *host,
                            const Cluster__Command *command)
{
    Cluster__Command__KindCase kind = command->kind_case;
    bool changes = kind == CLUSTER__COMMAND__KIND_DELETE || kind == CLUSTER__COMMAND__KIND_SEAL ||
                   kind == CLUSTER__COMMAND__KIND_REPLICATE ||
                   kind == CLUSTER__COMMAND__KIND_MIGRATE;
    if (changes && sim_cluster(sim)->is_in_safe_mode)
        violation(sim, "safe: %s is told to change a replica in safe mode", host->name);
}

void check_command(struct sim *sim, struct link *link, const Cluster__Command *command)
{
    sim->touched |= ledger_read_namespace(sim);
    check_safe_mode(sim, link->host, command);
    switch (command->kind_case) {
    case CLUSTER__COMMAND__KIND_SLEEP:
        note_power(link, command->sleep, true);
        if (!sim->rollback.on_old)
            check_sleep(sim, link->host);
        return;
    case CLUSTER__COMMAND__KIND_WAKE:
        note_power(link, command->wake, false);
        break;
    case CLUSTER__COMMAND__KIND_DELETE:
        check_deletes(sim, command->delete_);
        break;
    case CLUSTER__COMMAND__KIND_REPLICATE:
        check_copy(sim, link->host, command->replicate, true);
        break;
    case CLUSTER__COMMAND__KIND_MIGRATE:
        check_copy(sim, link->host, command->migrate, false);
        break;
    default:
        return;
    }
    sim->ending.commanded_ms = sim->now_ms;
}

/* Readers. A sleeper's copies are named last, and are checked when it wakes. */
void check_locations(struct sim *sim, const struct ledger_block *block, const struct copies *named)
{
    tally("judged", "locations");
    for (uint32_t i = 0; i < named->count; i++) {
        const struct drive *drive = edge_drive(sim, named->disks[i]);
        if (disk_is_serving(&sim_cluster(sim)->topology, named->disks[i]) &&
            !knowledge_allows_counting(block, drive))
            violation(sim,
                      "named: a reader of block %" PRIu64 " is sent to %s, which has no good copy",
                      block->id, drive->name);
    }
}

/* A node that is asked for the block serves its best replica, on whichever volume that is. */
void check_bytes_served(struct sim *sim, const struct ledger_block *block,
                        const struct copies *named)
{
    for (uint32_t i = 0; i < named->count; i++) {
        const struct drive *drive =
            host_best_drive(sim, edge_drive(sim, named->disks[i])->host, block, block->stamp);
        const struct replica *replica = drive != NULL ? &block->replicas[drive->index] : NULL;
        if (replica != NULL && replica->stamp >= block->stamp &&
            !editions_agree(replica->edition, block->edition, MIN(replica->length, block->length)))
            violation(sim, "bytes: a reader of block %" PRIu64 " gets other bytes from %s",
                      block->id, drive->name);
    }
}
