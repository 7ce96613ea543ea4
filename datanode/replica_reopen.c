/* Begins a writer on a replica that exists, under a new stamp. Every check comes before the first
 * change, so a refusal leaves the replica as it was. */
#include <inttypes.h>

#include "common/units.h"
#include "datanode/replica_reader.h"
#include "datanode/replica_writer.h"

static int find_replica(struct replica_writer *writer, const struct reopening *wanted,
                        struct error *err)
{
    struct replica *replica = &writer->replica;
    if (!volume_find(writer->volume, wanted->block_id, replica))
        return error_set(err, ERR_NOT_FOUND, "there is no replica here");
    return replica_check_usable(replica, wanted->min_stamp, err);
}

static int choose_length(struct replica_writer *writer, const struct reopening *wanted,
                         uint64_t *length, struct error *err)
{
    const struct replica *replica = &writer->replica;
    *length = replica->length;
    if (replica->state == REPLICA_UNFINISHED) {
        int rv = replica_measure_good(writer->volume, replica, false, length, err);
        if (rv != 0)
            return rv;
        if (wanted->cut)
            *length = MIN(*length, wanted->max_length);
    }
    if (*length < wanted->min_length || *length > wanted->max_length) {
        return error_set(err, ERR_INVALID, "the replica here has %s, not %" PRIu64 " to %" PRIu64,
                         units_bytes(*length).text, wanted->min_length, wanted->max_length);
    }
    return 0;
}

static int open_unfinished(struct replica_writer *writer, uint64_t length, struct error *err)
{
    struct volume *volume = writer->volume;
    struct replica *replica = &writer->replica;
    if (layout_open_to_write(&volume->layout, replica, &writer->files, err) != 0)
        return volume_blame(volume, err);
    if (replica_writer_own_files(writer, err) != 0)
        return error_code_of(err);
    if (layout_cut(&volume->layout, &writer->files, length, &replica->tail_crc, err) != 0)
        return volume_blame(volume, err);

    uint64_t cut_bytes = replica_footprint_bytes(replica->length) - replica_footprint_bytes(length);
    volume_refund(volume, cut_bytes);
    replica->length = length;
    replica->tail_crc_known = true;
    volume_record(volume, replica);
    writer->synced_length = length;
    writer->writeback_offset = length;
    return 0;
}

static int open_finished(struct replica_writer *writer, struct error *err)
{
    if (layout_open(&writer->volume->layout, &writer->replica, &writer->files, err) != 0)
        return volume_blame(writer->volume, err);
    return 0;
}

/* The last chunk's checksum is extended from the stored one, and its bytes are not read. So damage
 * to them stays as plain as it was. */
static int open_to_append(struct replica_writer *writer, struct error *err)
{
    struct replica *replica = &writer->replica;
    if (layout_open_to_write(&writer->volume->layout, replica, &writer->files, err) != 0 ||
        (replica->length > 0 && layout_load_tail_crc(&writer->files, replica, err) != 0))
        return volume_blame(writer->volume, err);
    writer->synced_length = replica->length;
    writer->writeback_offset = replica->length;
    return 0;
}

static int restamp(struct replica_writer *writer, const struct reopening *wanted, struct error *err)
{
    struct replica restamped = writer->replica;
    restamped.stamp = wanted->new_stamp;
    if (wanted->appends)
        restamped.state = REPLICA_UNFINISHED;
    restamped.survived_restart = false; /* It has just been found as long as it should be. */
    int rv = volume_move(writer->volume, &writer->claim, &writer->replica, &restamped, err);
    if (rv != 0)
        return rv;
    writer->replica = restamped;
    writer->entry_is_durable = true;
    return 0;
}

static int reopen(struct replica_writer *writer, const struct reopening *wanted, struct error *err)
{
    uint64_t length = 0;
    int rv = replica_writer_claim(writer, wanted->new_stamp, true, err);
    if (rv == 0)
        rv = find_replica(writer, wanted, err);
    if (rv == 0)
        rv = choose_length(writer, wanted, &length, err);
    if (rv != 0)
        return rv;
    if (writer->replica.state != REPLICA_FINISHED)
        rv = open_unfinished(writer, length, err);
    else
        rv = wanted->appends ? open_to_append(writer, err) : open_finished(writer, err);
    return rv != 0 ? rv : restamp(writer, wanted, err);
}

int replica_writer_reopen(struct replica_writer *writer, struct volume *volume,
                          const struct reopening *wanted, struct interrupt *interrupt,
                          struct error *err)
{
    replica_writer_init(writer, volume, wanted->block_id, interrupt);
    writer->claim.acknowledged_length = wanted->min_length;
    int rv = reopen(writer, wanted, err);
    if (rv != 0)
        replica_writer_release(writer);
    return rv;
}
