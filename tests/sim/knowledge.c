#include "tests/sim/sim.h"

/* A Delete for a drive that has failed comes to nothing. */
static void forget_lost_deletes(struct sim *sim, const struct host *host)
{
    ARRAY_EACH (drive, &sim->drives) {
        if (drive->host != host || !drive->told_failed)
            continue;
        ARRAY_EACH (block, &sim->ledger.blocks)
            (*block)->replicas[drive->index].condemned = false;
    }
}

static void hear_volumes(struct sim *sim, const struct host *host, const Cluster__Volumes *volumes)
{
    ARRAY_EACH (drive, &sim->drives)
        drive->told_failed |= drive->host == host;
    for (size_t i = 0; i < volumes->n_usable; i++)
        drives_find(sim, volumes->usable[i]->id)->told_failed = false;
    forget_lost_deletes(sim, host);
}

/* Its digests give away whatever was lost before it was sent. */
static void hear_hello(struct sim *sim, struct link *link, const Cluster__Hello *hello)
{
    link->seen_awake = !hello->asleep;
    hear_volumes(sim, link->host, hello->volumes);
    ARRAY_EACH (block, &sim->ledger.blocks) {
        (*block)->fetching_hosts &= ~set_of(link->host->index);
        ARRAY_EACH (drive, &sim->drives) {
            struct replica *replica = &(*block)->replicas[drive->index];
            if (drive->host != link->host)
                continue;
            replica->condemned = false;
            replica->told_lost =
                replica->state >= REPLICA_QUARANTINED && replica->lost_ms < link->opened_ms;
        }
    }
}

static void hear_of_replica(struct sim *sim, uint64_t volume_id, const Cluster__Replica *replica,
                            bool lost)
{
    struct ledger_block *block = ledger_find_block(sim, replica->block_id);
    block->replicas[drives_find(sim, volume_id)->index].told_lost = lost;
}

static void hear_copy_ended(struct sim *sim, const struct host *host, uint64_t block_id)
{
    ledger_find_block(sim, block_id)->fetching_hosts &= ~set_of(host->index);
}

void knowledge_hear(struct sim *sim, struct link *link, const Cluster__Report *report)
{
    switch (report->kind_case) {
    case CLUSTER__REPORT__KIND_HELLO:
        hear_hello(sim, link, report->hello);
        break;
    case CLUSTER__REPORT__KIND_HEARTBEAT:
        hear_volumes(sim, link->host, report->heartbeat->volumes);
        break;
    case CLUSTER__REPORT__KIND_POWER_CHANGED:
        if (report->power_changed->sequence != link->power_sequence)
            break;
        link->seen_awake = !report->power_changed->asleep;
        hear_volumes(sim, link->host, report->power_changed->volumes);
        break;
    case CLUSTER__REPORT__KIND_STORED:
        hear_of_replica(sim, report->stored->volume_id, report->stored->replica, false);
        hear_copy_ended(sim, link->host, report->stored->replica->block_id);
        break;
    case CLUSTER__REPORT__KIND_COPY_FAILED:
        hear_copy_ended(sim, link->host, report->copy_failed->block_id);
        break;
    case CLUSTER__REPORT__KIND_LOST:
        hear_of_replica(sim, report->lost->volume_id, report->lost->replica, true);
        break;
    default:
        break;
    }
}

bool knowledge_allows_counting(const struct ledger_block *block, const struct drive *drive)
{
    const struct replica *replica = &block->replicas[drive->index];
    return ledger_is_current(block, replica) && !replica->condemned &&
           (replica->state == REPLICA_FINISHED || !replica->told_lost) && !drive->told_failed &&
           drive->host->admitted != NULL;
}
