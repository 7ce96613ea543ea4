#include "datanode/replica_writer.h"

#include <inttypes.h>

#include "common/checksum.h"

enum {
    WRITEBACK_STEP_BYTES = 2 * 1024 * 1024
};

void replica_writer_init(struct replica_writer *writer, struct volume *volume, uint64_t block_id,
                         struct interrupt *interrupt)
{
    *writer = (struct replica_writer){
        .volume = volume,
        .files = REPLICA_FILES_CLOSED,
        .claim = {.block_id = block_id, .interrupt = interrupt},
    };
    volume_hold(volume);
}

int replica_writer_claim(struct replica_writer *writer, uint64_t stamp, bool fenced,
                         struct error *err)
{
    struct store *store = writer->volume->store;
    uint64_t block_id = writer->claim.block_id;
    if (fenced && store_check_fence(store, block_id, stamp, err) != 0)
        return error_code_of(err);
    writer->claimed = volume_claim(writer->volume, &writer->claim, stamp);
    if (!writer->claimed)
        return error_set(err, ERR_EXISTS, "a newer replica is here already");
    /* One may have been raised while we waited. Any later one is followed by a claim. */
    return fenced ? store_check_fence(store, block_id, stamp, err) : 0;
}

/* Writing */

/* Makes the checksums of every chunk that `data` touches when it is appended. `whole_chunk_sums`,
 * if not NULL, has them ready from the first chunk that starts within `data`. */
static int prepare_sums(struct replica_writer *writer, struct slice data,
                        const uint8_t *whole_chunk_sums, struct error *err)
{
    size_t tail_size = (size_t)(writer->replica.length % CHUNK_SIZE);
    buffer_clear(&writer->sums);
    uint8_t *out = buffer_extend(&writer->sums,
                                 (size_t)checksum_bytes(CHECKSUM_STORED, tail_size + data.size));
    if (out == NULL)
        return error_set(err, ERR_NO_MEMORY, "out of memory");

    if (tail_size > 0) {
        size_t filling = MIN(data.size, CHUNK_SIZE - tail_size);
        uint32_t crc = writer->replica.tail_crc;
        wire_put_u32(out, checksum_extend(CHECKSUM_STORED.type, crc, data.data, filling));
        out += CHECKSUM_SIZE;
        slice_advance(&data, filling);
    }
    if (whole_chunk_sums != NULL)
        memcpy(out, whole_chunk_sums, (size_t)checksum_bytes(CHECKSUM_STORED, data.size));
    else
        checksum_compute(CHECKSUM_STORED, data.data, data.size, out);
    return 0;
}

static void start_writeback(struct replica_writer *writer)
{
    uint64_t end = writer->replica.length / WRITEBACK_STEP_BYTES * WRITEBACK_STEP_BYTES;
    if (end <= writer->writeback_offset)
        return;
    layout_start_writeback(&writer->files, writer->writeback_offset,
                           end - writer->writeback_offset);
    writer->writeback_offset = end;
}

static int write_out(struct replica_writer *writer, struct slice data, struct slice sums,
                     struct error *err)
{
    struct replica *replica = &writer->replica;
    struct layout *layout = &writer->volume->layout;
    int rv;
    if (replica_writer_would_pack(writer, data.size)) {
        rv = layout_pack(layout, replica, data, sums, &writer->files, err);
    } else if (replica_writer_own_files(writer, err) != 0) {
        return error_code_of(err);
    } else {
        /* A checksum that vouches for synced bytes may be replaced only by one whose bytes are
         * synced too. Otherwise a power cut could leave those bytes with none that matches. */
        bool data_first = writer->synced_length > replica->length / CHUNK_SIZE * CHUNK_SIZE;
        rv = layout_write(layout, &writer->files, replica->length, data, sums, data_first, err);
    }
    return rv != 0 ? volume_blame(writer->volume, err) : 0;
}

static int append(struct replica_writer *writer, struct slice data, struct error *err)
{
    struct replica *replica = &writer->replica;
    uint64_t growth_bytes = replica_footprint_bytes(replica->length + data.size) -
                            replica_footprint_bytes(replica->length);
    int rv = volume_charge(writer->volume, growth_bytes, err);
    if (rv != 0)
        return rv;
    struct slice sums = buffer_slice(&writer->sums);
    rv = write_out(writer, data, sums, err);
    volume_settle(writer->volume, growth_bytes);
    if (rv != 0) {
        volume_refund(writer->volume, growth_bytes);
        return rv;
    }

    replica->length += data.size;
    replica->tail_crc = wire_get_u32(sums.data + sums.size - CHECKSUM_SIZE);
    if (replica->state == REPLICA_UNFINISHED)
        volume_record(writer->volume, replica);
    start_writeback(writer);
    return 0;
}

int replica_writer_write(struct replica_writer *writer, uint64_t offset, struct slice data,
                         const uint8_t *sums, struct error *err)
{
    uint64_t length = writer->replica.length;
    if (offset > length) {
        return error_set(err, ERR_INVALID,
                         "a packet starts at byte %" PRIu64 ", past the replica's end at %" PRIu64,
                         offset, length);
    }
    uint64_t overlap = length - offset;
    if (overlap >= data.size)
        return 0;
    if (writer->replica.state == REPLICA_FINISHED)
        return error_set(err, ERR_INVALID, "a packet goes past the end of a finished replica");
    slice_advance(&data, (size_t)overlap);

    bool reusable = sums != NULL && offset % CHUNK_SIZE == 0;
    const uint8_t *ready = reusable ? sums + checksum_bytes(CHECKSUM_STORED, overlap) : NULL;
    int rv = prepare_sums(writer, data, ready, err);
    return rv != 0 ? rv : append(writer, data, err);
}

int replica_writer_sync(struct replica_writer *writer, struct error *err)
{
    if (replica_writer_place(writer, err) != 0)
        return error_code_of(err);
    int rv = layout_sync_content(&writer->files, err);
    if (rv == 0 && !writer->entry_is_durable)
        rv = layout_sync_entries(&writer->volume->layout, &writer->replica, 1, err);
    writer->entry_is_durable = rv == 0;
    if (rv != 0)
        return volume_blame(writer->volume, err);
    writer->synced_length = writer->replica.length;
    return 0;
}

/* Ending */

static void remove_files(struct volume *volume, const struct replica *replica)
{
    volume_remove(volume, replica);
    volume_refund(volume, replica_footprint_bytes(replica->length));
}

static void give_up_claim(struct replica_writer *writer)
{
    if (writer->claimed)
        volume_release(writer->volume, &writer->claim);
    writer->claimed = false;
}

static bool may_replace(const struct replica *former, const struct replica *replica)
{
    /* A finished replica leaves the digest only with a report, and an unfinished one has none. */
    if (former->state == REPLICA_FINISHED && replica->state != REPLICA_FINISHED)
        return false;
    return !replica_outranks(former, replica);
}

static int publish(struct replica_writer *writer, const struct replica *whole, struct error *err)
{
    struct volume *volume = writer->volume;
    if (!writer->claimed &&
        replica_writer_claim(writer, whole->stamp, writer->is_transfer, err) != 0)
        return error_code_of(err);
    struct replica former;
    bool replaces = volume_find(volume, whole->block_id, &former) && former.serial != whole->serial;
    if (replaces && !may_replace(&former, whole))
        return error_set(err, ERR_EXISTS, "a newer replica is here already");

    int rv = volume_move(volume, &writer->claim, &writer->replica, whole, err);
    if (rv != 0)
        return rv;
    writer->replica = *whole;
    writer->entry_is_durable = true;
    if (replaces)
        remove_files(volume, &former);
    return 0;
}

static int sync_and_publish(struct replica_writer *writer, struct error *err)
{
    if (replica_writer_place(writer, err) != 0)
        return error_code_of(err);
    struct replica whole = writer->replica;
    if (writer->is_transfer) {
        whole.state = REPLICA_UNFINISHED;
    } else {
        whole.state = REPLICA_FINISHED;
        whole.tail_crc_known = false;
    }
    if (!layout_finishes_at_once(&writer->replica) && layout_sync_content(&writer->files, err) != 0)
        return volume_blame(writer->volume, err);
    return publish(writer, &whole, err);
}

int replica_writer_finish(struct replica_writer *writer, struct error *err)
{
    /* One that was reopened finished has been reported with its new stamp. */
    int rv = writer->replica.state == REPLICA_FINISHED ? 0 : sync_and_publish(writer, err);
    if (rv == 0)
        give_up_claim(writer); /* Nobody need cut short a pipeline's last acknowledgement for it. */
    return rv;
}

void replica_writer_release(struct replica_writer *writer)
{
    layout_close(&writer->files);
    buffer_free(&writer->sums);
    volume_measure_space(writer->volume);
    give_up_claim(writer);
    volume_drop(writer->volume);
}

void replica_writer_close(struct replica_writer *writer)
{
    struct error err;
    if (writer->replica.state == REPLICA_DRAFT)
        remove_files(writer->volume, &writer->replica);
    else if (writer->replica.state == REPLICA_UNFINISHED && replica_writer_sync(writer, &err) != 0)
        log_warning("block %" PRIu64 ": %s", writer->replica.block_id, err.message);
    replica_writer_release(writer);
}

void replica_writer_discard(struct replica_writer *writer)
{
    volume_forget(writer->volume, writer->replica.block_id);
    remove_files(writer->volume, &writer->replica);
    replica_writer_release(writer);
}
