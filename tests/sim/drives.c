#include <stdio.h>

#include "common/replica_digest.h"
#include "tests/sim/sim.h"

void drives_fit(struct sim *sim, struct host *host)
{
    struct drive *drive = &sim->drives.items[sim->drives.count];
    drive->index = sim->drives.count++;
    drive->volume_id = drive->index + 1;
    drive->host = host;
    drive->capacity_bytes = draw(sim, 16, 48) * MIB;
    snprintf(drive->name, sizeof drive->name, "%s/volume%u", host->name, drive->index + 1);
}

struct drive *drives_find(struct sim *sim, uint64_t volume_id)
{
    return &sim->drives.items[volume_id - 1];
}

/* Describing */

static Cluster__Volume *describe_volume(struct sim *sim, struct drive *drive)
{
    Cluster__Volume *volume = must_have(arena_alloc(&sim->arena, 1, sizeof *volume));
    cluster__volume__init(volume);
    volume->id = drive->volume_id;
    volume->path = drive->name;
    volume->capacity_bytes = drive->capacity_bytes;

    uint64_t used_bytes = 0;
    ARRAY_EACH (block, &sim->ledger.blocks) {
        const struct replica *replica = &(*block)->replicas[drive->index];
        if (!replica_exists(replica))
            continue;
        used_bytes += replica->length;
        if (replica->state == REPLICA_FINISHED)
            volume->digest += replica_digest((*block)->id, replica->stamp, replica->length);
        else
            volume->unfinished_count++;
    }
    if (drive_takes_writes(drive))
        volume->free_bytes = drive->capacity_bytes - MIN(used_bytes, drive->capacity_bytes);
    return volume;
}

Cluster__Volumes *drives_describe(struct sim *sim, const struct host *host)
{
    Cluster__Volumes *volumes = must_have(arena_alloc(&sim->arena, 1, sizeof *volumes));
    cluster__volumes__init(volumes);
    volumes->usable = must_have(arena_alloc(&sim->arena, DRIVES_MAX, sizeof *volumes->usable));
    ARRAY_EACH (drive, &sim->drives) {
        if (drive_is_usable_on(drive, host))
            volumes->usable[volumes->n_usable++] = describe_volume(sim, drive);
    }
    return volumes;
}

Cluster__Replica *drive_describe_replica(struct sim *sim, const struct drive *drive,
                                         const struct ledger_block *block)
{
    const struct replica *replica = &block->replicas[drive->index];
    Cluster__Replica *described = must_have(arena_alloc(&sim->arena, 1, sizeof *described));
    *described = cluster_replica(block->id, replica->stamp, replica->length);
    described->has_state = true;
    if (replica->state == REPLICA_UNFINISHED)
        described->state = CLUSTER__REPLICA__STATE__UNFINISHED;
    if (replica->state == REPLICA_QUARANTINED)
        described->state = CLUSTER__REPLICA__STATE__QUARANTINED;
    return described;
}

/* Changing */

static void report_stored(struct sim *sim, const struct drive *drive,
                          const struct ledger_block *block)
{
    Cluster__Stored stored = CLUSTER__STORED__INIT;
    stored.volume_id = drive->volume_id;
    stored.replica = drive_describe_replica(sim, drive, block);
    host_report(sim, drive->host, &stored.base);
}

void drive_reopen_replica(struct sim *sim, const struct drive *drive, struct ledger_block *block)
{
    block->replicas[drive->index].state = REPLICA_UNFINISHED;
    report_stored(sim, drive, block);
}

void drive_finish_replica(struct sim *sim, const struct drive *drive, struct ledger_block *block)
{
    struct replica *replica = &block->replicas[drive->index];
    replica->state = REPLICA_FINISHED;
    replica->synced_length = replica->length;
    replica->survived_restart = false;
    report_stored(sim, drive, block);
}

void drive_quarantine_replica(struct sim *sim, const struct drive *drive,
                              struct ledger_block *block)
{
    struct replica *replica = &block->replicas[drive->index];
    if (replica->state == REPLICA_FINISHED) {
        replica->state = REPLICA_QUARANTINED;
        replica->lost_ms = sim->now_ms;
    }
    Cluster__Lost lost = CLUSTER__LOST__INIT;
    lost.volume_id = drive->volume_id;
    lost.replica = drive_describe_replica(sim, drive, block);
    lost.reason = "it could not be read";
    host_report(sim, drive->host, &lost.base);
}

void drives_interrupt(struct sim *sim, const struct host *host, bool power_cut)
{
    ARRAY_EACH (block, &sim->ledger.blocks) {
        (*block)->fences[host->index] = 0;
        ARRAY_EACH (drive, &sim->drives) {
            struct replica *replica = &(*block)->replicas[drive->index];
            if (drive->host != host || replica->state != REPLICA_UNFINISHED)
                continue;
            replica->survived_restart = true;
            if (power_cut)
                replica->length = draw(sim, replica->synced_length, replica->length);
        }
    }
}
