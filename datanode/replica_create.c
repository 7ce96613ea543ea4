/* Begins a writer on a new replica. */
#include "datanode/replica_writer.h"

/* A failure releases the writer. */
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
    if (layout_create(&writer->volume->layout, &writer->replica, &writer->files, err) == 0)
        return 0;
    int rv = volume_blame(writer->volume, err);
    replica_writer_release(writer);
    return rv;
}

int replica_writer_create(struct replica_writer *writer, struct volume *volume, uint64_t block_id,
                          uint64_t stamp, struct interrupt *interrupt, struct error *err)
{
    replica_writer_init(writer, volume, block_id, interrupt);
    int rv = store_claim_new(volume, &writer->claim, stamp, err);
    if (rv != 0) {
        replica_writer_release(writer);
        return rv;
    }
    writer->claimed = true;
    rv = create_files(writer, stamp, REPLICA_UNFINISHED, err);
    if (rv == 0)
        volume_record(volume, &writer->replica);
    return rv;
}

int replica_writer_create_draft(struct replica_writer *writer, struct volume *volume,
                                uint64_t block_id, uint64_t stamp, struct error *err)
{
    replica_writer_init(writer, volume, block_id, NULL);
    return create_files(writer, stamp, REPLICA_DRAFT, err);
}

int replica_writer_create_transfer(struct replica_writer *writer, struct volume *volume,
                                   uint64_t block_id, uint64_t stamp, struct error *err)
{
    int rv = replica_writer_create_draft(writer, volume, block_id, stamp, err);
    writer->is_transfer = true;
    return rv;
}
