/* The DataNodes' side of a client's write. */
#include <inttypes.h>
#include <string.h>

#include "tests/sim/sim.h"

static struct replica *member_replica(const struct writer_model *writer, uint32_t member)
{
    return &writer->block->replicas[writer->pipeline.drives[member]->index];
}

static bool accepts(struct sim *sim, const struct writer_model *writer, const struct drive *drive,
                    uint64_t stamp)
{
    bool unlucky = !sim->calm && chance(sim, 1);
    return !unlucky && host_answers(sim, drive->host) && drive_takes_writes(drive) &&
           stamp >= writer->block->fences[drive->host->index];
}

static bool goes_on(struct sim *sim, const struct writer_model *writer, uint32_t member,
                    uint64_t stamp)
{
    const struct replica *replica = member_replica(writer, member);
    return accepts(sim, writer, writer->pipeline.drives[member], stamp) &&
           (replica->state == REPLICA_UNFINISHED || replica->state == REPLICA_FINISHED) &&
           !replica->survived_restart && replica->stamp >= writer->stamp &&
           replica->stamp <= stamp && replica->length >= writer->length;
}

/* Returns false, for its callers to pass on. */
static bool drop_member(struct writer_model *writer, uint32_t member)
{
    struct pipeline *pipeline = &writer->pipeline;
    struct drive **place = &pipeline->drives[member];
    note("event", "a writer dropped", (*place)->name);
    writer->excluded_hosts |= set_of((*place)->host->index);
    memmove(place, place + 1, (--pipeline->count - member) * sizeof *place);
    return false;
}

bool pipeline_open(struct sim *sim, struct writer_model *writer)
{
    for (uint32_t member = 0; member < writer->pipeline.count; member++) {
        if (!accepts(sim, writer, writer->pipeline.drives[member], writer->stamp))
            return drop_member(writer, member);
        *member_replica(writer, member) =
            (struct replica){.state = REPLICA_UNFINISHED, .stamp = writer->stamp};
    }
    return true;
}

bool pipeline_reopen(struct sim *sim, struct writer_model *writer, uint64_t stamp)
{
    struct ledger_block *block = writer->block;
    for (uint32_t member = 0; member < writer->pipeline.count; member++) {
        const struct drive *drive = writer->pipeline.drives[member];
        struct replica *replica = member_replica(writer, member);
        if (!goes_on(sim, writer, member, stamp) || replica->length != writer->length)
            return drop_member(writer, member);
        if (ledger_block_is_owed(block) &&
            !editions_agree(replica->edition, writer->edition, writer->length))
            violation(sim, "bytes: block %" PRIu64 " is appended to on %s, which has other bytes",
                      block->id, drive->name);
        replica->edition = writer->edition;
        replica->stamp = stamp;
        if (replica->state == REPLICA_FINISHED)
            drive_reopen_replica(sim, drive, block);
    }
    writer->stamp = stamp;
    writer->is_reopening = false;
    return true;
}

bool pipeline_write(struct sim *sim, struct writer_model *writer, uint64_t length, bool sync)
{
    if (writer->block->author == writer)
        writer->block->written_length = MAX(writer->block->written_length, length);
    for (uint32_t member = 0; member < writer->pipeline.count; member++) {
        struct replica *replica = member_replica(writer, member);
        if (!goes_on(sim, writer, member, writer->stamp) || replica->state == REPLICA_FINISHED)
            return drop_member(writer, member);
        replica->length = MAX(replica->length, length);
        if (sync)
            replica->synced_length = replica->length;
    }
    writer->length = length;
    return true;
}

bool pipeline_restamp(struct sim *sim, struct writer_model *writer, uint64_t stamp)
{
    for (uint32_t member = 0; member < writer->pipeline.count; member++) {
        if (!goes_on(sim, writer, member, stamp))
            return drop_member(writer, member);
        struct replica *replica = member_replica(writer, member);
        replica->stamp = stamp;
        if (replica->state == REPLICA_FINISHED)
            drive_finish_replica(sim, writer->pipeline.drives[member], writer->block);
    }
    writer->stamp = stamp;
    return true;
}

bool pipeline_finish(struct sim *sim, struct writer_model *writer, uint32_t count)
{
    for (uint32_t done = 0; done < count; done++) {
        uint32_t member = writer->pipeline.count - 1 - done;
        if (!goes_on(sim, writer, member, writer->stamp))
            return drop_member(writer, member);
        drive_finish_replica(sim, writer->pipeline.drives[member], writer->block);
    }
    return true;
}

void pipeline_add_spare(struct sim *sim, struct writer_model *writer, struct drive *spare)
{
    struct replica *replica = &writer->block->replicas[spare->index];
    if (!goes_on(sim, writer, 0, writer->stamp) || !accepts(sim, writer, spare, writer->stamp) ||
        replica_exists(replica))
        return;
    note("event", "a writer took on", spare->name);
    *replica = (struct replica){
        .state = REPLICA_UNFINISHED,
        .stamp = writer->stamp,
        .length = writer->length,
        .synced_length = writer->length,
        .edition = member_replica(writer, 0)->edition,
    };
    writer->pipeline.drives[writer->pipeline.count++] = spare;
}

bool pipeline_has(const struct pipeline *pipeline, const struct drive *drive)
{
    for (uint32_t member = 0; member < pipeline->count; member++) {
        if (pipeline->drives[member] == drive)
            return true;
    }
    return false;
}
