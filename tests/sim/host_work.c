/* What a modelled DataNode does with each command about replicas. */
#include "tests/sim/sim.h"

enum {
    /* Small, so that lists and scrubs come in several parts. */
    REPLICAS_PER_PAGE = 8,
    REPLICAS_PER_SCRUB = 6,
};

/* As replica_outranks() in the DataNode. */
static bool outranks(const struct replica *replica, const struct replica *other)
{
    if (replica->stamp != other->stamp)
        return replica->stamp > other->stamp;
    if (replica->state != other->state)
        return replica->state == REPLICA_FINISHED || other->state == REPLICA_QUARANTINED;
    return replica->length > other->length;
}

/* As its namesake there. */
static bool serves_better(const struct replica *replica, const struct replica *other,
                          uint64_t asked_stamp)
{
    bool is_bad = replica->state == REPLICA_QUARANTINED;
    bool other_is_bad = other->state == REPLICA_QUARANTINED;
    if (is_bad != other_is_bad)
        return other_is_bad;
    if ((replica->stamp == asked_stamp) != (other->stamp == asked_stamp))
        return replica->stamp == asked_stamp;
    if (replica->stamp == other->stamp && replica->length != other->length)
        return replica->length > other->length;
    return outranks(replica, other);
}

const struct drive *host_best_drive(struct sim *sim, const struct host *host,
                                    const struct ledger_block *block, uint64_t asked_stamp)
{
    const struct drive *best = NULL;
    ARRAY_EACH (drive, &sim->drives) {
        const struct replica *replica = &block->replicas[drive->index];
        if (drive_is_usable_on(drive, host) && replica_exists(replica) &&
            (best == NULL || serves_better(replica, &block->replicas[best->index], asked_stamp)))
            best = drive;
    }
    return best;
}

static void list_replicas(struct sim *sim, const struct drive *drive)
{
    Cluster__Replica *replicas[REPLICAS_PER_PAGE];
    Cluster__Inventory page = CLUSTER__INVENTORY__INIT;
    page.volume_id = drive->volume_id;
    page.replicas = replicas;
    ARRAY_EACH (block, &sim->ledger.blocks) {
        if (!replica_exists(&(*block)->replicas[drive->index]))
            continue;
        replicas[page.n_replicas++] = drive_describe_replica(sim, drive, *block);
        if (page.n_replicas == REPLICAS_PER_PAGE) {
            host_report(sim, drive->host, &page.base);
            page.n_replicas = 0;
        }
    }
    page.last_page = true;
    host_report(sim, drive->host, &page.base);
}

/* Copying */

static bool is_whole(const struct replica *replica, const Cluster__Replica *wanted)
{
    return replica->state == REPLICA_FINISHED && replica->stamp == wanted->stamp &&
           replica->length == wanted->length;
}

/* Returns the replica that was read, or NULL. It may be newer and longer than the one asked for. */
static const struct replica *fetch_from(struct sim *sim, struct host *host,
                                        const struct ledger_block *block, const Cluster__Copy *copy,
                                        Cluster__Source *address)
{
    struct host *source = &sim->hosts.items[address->port - HOST_FIRST_PORT];
    const struct drive *drive = host_best_drive(sim, source, block, copy->replica->stamp);
    if (!host_answers(sim, source) || drive == NULL)
        return NULL;
    const struct replica *replica = &block->replicas[drive->index];
    if (replica->stamp < copy->replica->stamp || replica->length < copy->replica->length ||
        (replica->state == REPLICA_QUARANTINED && !copy->salvage))
        return NULL;
    if (!replica->spoiled)
        return replica;
    Cluster__Suspect suspect = CLUSTER__SUSPECT__INIT;
    suspect.block_id = block->id;
    suspect.source = address;
    host_report(sim, host, &suspect.base);
    return NULL;
}

/* Returns why it failed, or NULL. */
static char *try_copy(struct sim *sim, struct drive *drive, const Cluster__Copy *copy)
{
    struct ledger_block *block = ledger_find_block(sim, copy->replica->block_id);
    struct replica *replica = &block->replicas[drive->index];
    if (!drive->failed && is_whole(replica, copy->replica)) {
        drive_finish_replica(sim, drive, block);
        return NULL;
    }
    struct replica wanted = {REPLICA_FINISHED, copy->replica->stamp,
                             .length = copy->replica->length};
    if (!drive_takes_writes(drive))
        return "the volume is full or has failed";
    if (replica_exists(replica) && outranks(replica, &wanted))
        return "a newer replica is there";

    for (size_t i = 0; i < copy->n_sources; i++) {
        const struct replica *read = fetch_from(sim, drive->host, block, copy, copy->sources[i]);
        if (read == NULL)
            continue;
        replica->stamp = wanted.stamp;
        replica->length = wanted.length;
        replica->edition = read->edition;
        replica->spoiled = false;
        drive_finish_replica(sim, drive, block);
        return NULL;
    }
    return "no source served it";
}

static void copy_replica(struct sim *sim, const Cluster__Copy *copy)
{
    struct drive *drive = drives_find(sim, copy->volume_id);
    Cluster__CopyFailed failure = CLUSTER__COPY_FAILED__INIT;
    failure.block_id = copy->replica->block_id;
    failure.reason = try_copy(sim, drive, copy);
    if (failure.reason != NULL)
        host_report(sim, drive->host, &failure.base);
}

/* Deleting */

static void delete_replicas(struct sim *sim, const struct drive *drive,
                            const Cluster__Delete *order)
{
    Cluster__Deleted deleted = CLUSTER__DELETED__INIT;
    deleted.volume_id = drive->volume_id;
    deleted.block_ids = must_have(arena_alloc(&sim->arena, order->n_replicas, sizeof(uint64_t)));
    for (size_t i = 0; i < order->n_replicas; i++) {
        const Cluster__Replica *named = order->replicas[i];
        struct ledger_block *block = ledger_find_block(sim, named->block_id);
        if (block != NULL && block->replicas[drive->index].stamp <= named->stamp)
            block->replicas[drive->index] = (struct replica){0};
        deleted.block_ids[deleted.n_block_ids++] = named->block_id;
    }
    host_report(sim, drive->host, &deleted.base);
}

/* Verifying */

static void verify(struct sim *sim, const struct drive *drive, const Cluster__Verify *order)
{
    struct ledger_block *block = ledger_find_block(sim, order->replica->block_id);
    const struct replica *replica = &block->replicas[drive->index];
    if (!replica_exists(replica) || replica->state == REPLICA_UNFINISHED) {
        Cluster__Lost lost = CLUSTER__LOST__INIT;
        lost.volume_id = drive->volume_id;
        lost.replica = order->replica;
        lost.reason = "it is not there";
        host_report(sim, drive->host, &lost.base);
    } else if (replica->spoiled) {
        drive_quarantine_replica(sim, drive, block);
    } else {
        drive_finish_replica(sim, drive, block);
    }
}

static void scrub(struct sim *sim, const struct drive *drive, const Cluster__Scrub *order)
{
    Cluster__Scrubbed scrubbed = CLUSTER__SCRUBBED__INIT;
    scrubbed.volume_id = drive->volume_id;
    scrubbed.last_block_id = order->after_block_id;
    scrubbed.reached_end = true;
    uint32_t checked_count = 0;
    ARRAY_EACH (block, &sim->ledger.blocks) {
        const struct replica *replica = &(*block)->replicas[drive->index];
        if (replica->state != REPLICA_FINISHED || (*block)->id <= order->after_block_id)
            continue;
        if (checked_count++ == REPLICAS_PER_SCRUB) {
            scrubbed.reached_end = false;
            break;
        }
        scrubbed.last_block_id = (*block)->id;
        if (replica->spoiled)
            drive_quarantine_replica(sim, drive, *block);
    }
    host_report(sim, drive->host, &scrubbed.base);
}

/* Recovering */

static void examine(struct sim *sim, struct host *host, const Cluster__Examine *order)
{
    Cluster__Examined examined = CLUSTER__EXAMINED__INIT;
    examined.block_id = order->block_id;
    examined.new_stamp = order->new_stamp;
    struct ledger_block *block = ledger_find_block(sim, order->block_id);
    if (block != NULL) {
        block->fences[host->index] = order->new_stamp;
        block->examined = true;
    }
    const struct drive *drive = block != NULL ? host_best_drive(sim, host, block, 0) : NULL;
    if (drive != NULL && block->replicas[drive->index].state != REPLICA_QUARANTINED) {
        examined.has_volume_id = examined.has_survived_restart = true;
        examined.volume_id = drive->volume_id;
        examined.replica = drive_describe_replica(sim, drive, block);
        examined.survived_restart = block->replicas[drive->index].survived_restart;
    }
    host_report(sim, host, &examined.base);
}

static void seal(struct sim *sim, const struct drive *drive, const Cluster__Seal *order)
{
    struct ledger_block *block = ledger_find_block(sim, order->replica->block_id);
    struct replica *replica = &block->replicas[drive->index];
    if (block->fences[drive->host->index] != order->replica->stamp || !replica_exists(replica) ||
        replica->state == REPLICA_QUARANTINED || replica->length < order->replica->length)
        return;
    replica->stamp = order->replica->stamp;
    replica->length = order->replica->length;
    drive_finish_replica(sim, drive, block);
}

/* NULL for a failed drive. Commands for one go unanswered, and the next heartbeat tells why. */
static struct drive *usable_drive(struct sim *sim, uint64_t volume_id)
{
    struct drive *drive = drives_find(sim, volume_id);
    return drive->failed ? NULL : drive;
}

void host_work(struct sim *sim, struct host *host, const Cluster__Command *command)
{
    const struct drive *drive;
    switch (command->kind_case) {
    case CLUSTER__COMMAND__KIND_REPLICATE:
        copy_replica(sim, command->replicate);
        break;
    case CLUSTER__COMMAND__KIND_MIGRATE:
        copy_replica(sim, command->migrate);
        break;
    case CLUSTER__COMMAND__KIND_EXAMINE:
        examine(sim, host, command->examine);
        break;
    case CLUSTER__COMMAND__KIND_LIST_REPLICAS:
        if ((drive = usable_drive(sim, command->list_replicas->volume_id)) != NULL)
            list_replicas(sim, drive);
        break;
    case CLUSTER__COMMAND__KIND_DELETE:
        if ((drive = usable_drive(sim, command->delete_->volume_id)) != NULL)
            delete_replicas(sim, drive, command->delete_);
        break;
    case CLUSTER__COMMAND__KIND_VERIFY:
        if ((drive = usable_drive(sim, command->verify->volume_id)) != NULL)
            verify(sim, drive, command->verify);
        break;
    case CLUSTER__COMMAND__KIND_SCRUB:
        if ((drive = usable_drive(sim, command->scrub->volume_id)) != NULL)
            scrub(sim, drive, command->scrub);
        break;
    case CLUSTER__COMMAND__KIND_SEAL:
        if ((drive = usable_drive(sim, command->seal->volume_id)) != NULL)
            seal(sim, drive, command->seal);
        break;
    default:
        violation(sim, "%s got a command that the simulation does not model", host->name);
    }
}
