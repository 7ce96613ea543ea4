#include "datanode/replica_writer.h"

#include <inttypes.h>

#include "common/checksum.h"

enum {
    WRITEBACK_STEP_BYTES = 2 * 1024 * 1024
};

/* Beginning */

static int create_files(struct replica_writer *writer, uint64_t stamp, enum replica_state state,
                        struct error *err)
{
    writer->replica = (struct replica){
        .block_id = writer->claim.block_id,
        .stamp = stamp,
        .serial = volume_take_serial(writer->volume),
        .tail_crc_known = true,
        .state = (uint8_t)state,
    };
    if (layout_create(&writer->volume->layout, &writer->replica, &writer->files, err) != 0)
        return error_wrap(err, "%s", writer->volume->path);
    return 0;
}

int replica_writer_create(struct replica_writer *writer, struct store *store, uint64_t block_id,
                          uint64_t stamp, struct volume_ids preferred, struct interrupt *interrupt,
                          struct error *err)
{
    *writer = (struct replica_writer){.claim = {block_id, interrupt}, .claimed = true};
    int rv = store_claim_new(store, &writer->claim, preferred, &writer->volume, err);
    if (rv != 0)
        return rv;
    rv = create_files(writer, stamp, REPLICA_UNFINISHED, err);
    if (rv != 0) {
        volume_measure_space(writer->volume);
        volume_release(writer->volume, &writer->claim);
        return rv;
    }
    volume_record(writer->volume, &writer->replica);
    return 0;
}

int replica_writer_create_draft(struct replica_writer *writer, struct volume *volume,
                                uint64_t block_id, uint64_t stamp, struct error *err)
{
    *writer = (struct replica_writer){.volume = volume, .claim.block_id = block_id};
    return create_files(writer, stamp, REPLICA_DRAFT, err);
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

static int append(struct replica_writer *writer, struct slice data, struct error *err)
{
    struct replica *replica = &writer->replica;
    uint64_t growth_bytes = replica_footprint_bytes(replica->length + data.size) -
                            replica_footprint_bytes(replica->length);
    int rv = volume_charge(writer->volume, growth_bytes, err);
    if (rv != 0)
        return rv;
    struct slice sums = buffer_slice(&writer->sums);
    if (layout_write(&writer->files, replica->length, data, sums, err) != 0) {
        volume_refund(writer->volume, growth_bytes);
        return error_wrap(err, "%s", writer->volume->path);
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
    slice_advance(&data, (size_t)overlap);

    bool reusable = sums != NULL && offset % CHUNK_SIZE == 0;
    const uint8_t *ready = reusable ? sums + checksum_bytes(CHECKSUM_STORED, overlap) : NULL;
    int rv = prepare_sums(writer, data, ready, err);
    return rv != 0 ? rv : append(writer, data, err);
}

int replica_writer_sync(struct replica_writer *writer, struct error *err)
{
    int rv = layout_sync_content(&writer->files, err);
    if (rv == 0 && !writer->entry_is_durable)
        rv = layout_sync_entries(&writer->volume->layout, &writer->replica, 1, err);
    writer->entry_is_durable = rv == 0;
    return rv == 0 ? 0 : error_wrap(err, "%s", writer->volume->path);
}

/* Ending */

static void remove_files(struct volume *volume, const struct replica *replica)
{
    struct error err;
    if (layout_remove(&volume->layout, replica, &err) != 0)
        log_warning("%s: %s", volume->path, err.message);
    volume_refund(volume, replica_footprint_bytes(replica->length));
}

static void give_up_claim(struct replica_writer *writer)
{
    if (writer->claimed)
        volume_release(writer->volume, &writer->claim);
    writer->claimed = false;
}

static int publish(struct replica_writer *writer, const struct replica *finished, struct error *err)
{
    struct volume *volume = writer->volume;
    struct replica former;
    if (!writer->claimed)
        writer->claimed = volume_claim(volume, &writer->claim, finished->stamp);
    bool replaces =
        volume_find(volume, finished->block_id, &former) && former.serial != finished->serial;
    if (!writer->claimed || (replaces && replica_outranks(&former, finished)))
        return error_set(err, ERR_EXISTS, "a newer replica is here already");

    int rv = layout_rename(&volume->layout, &writer->replica, finished, err);
    if (rv == 0)
        rv = layout_sync_entries(&volume->layout, finished, 1, err);
    if (rv != 0)
        return rv;
    writer->replica = *finished;
    volume_record(volume, finished);
    if (replaces)
        remove_files(volume, &former);
    give_up_claim(writer); /* Nobody need cut short a pipeline's last acknowledgement for it. */
    return 0;
}

int replica_writer_finish(struct replica_writer *writer, struct error *err)
{
    struct replica finished = writer->replica;
    finished.state = REPLICA_FINISHED;
    finished.tail_crc_known = false;
    int rv = layout_sync_content(&writer->files, err);
    if (rv == 0)
        rv = publish(writer, &finished, err);
    return rv == 0 ? 0 : error_wrap(err, "%s", writer->volume->path);
}

static void release(struct replica_writer *writer)
{
    layout_close(&writer->files);
    buffer_free(&writer->sums);
    volume_measure_space(writer->volume);
    give_up_claim(writer);
}

void replica_writer_close(struct replica_writer *writer)
{
    struct error err;
    if (writer->replica.state == REPLICA_DRAFT)
        remove_files(writer->volume, &writer->replica);
    else if (writer->replica.state == REPLICA_UNFINISHED && replica_writer_sync(writer, &err) != 0)
        log_warning("block %" PRIu64 ": %s", writer->replica.block_id, err.message);
    release(writer);
}

void replica_writer_discard(struct replica_writer *writer)
{
    volume_forget(writer->volume, writer->replica.block_id);
    remove_files(writer->volume, &writer->replica);
    release(writer);
}
