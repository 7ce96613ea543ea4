/* Begins a writer on a new replica. */
#include "datanode/replica_writer.h"

static struct replica new_replica(uint64_t block_id, uint64_t stamp, enum replica_state state)
{
    return (struct replica){
        .block_id = block_id,
        .stamp = stamp,
        .serial = REPLICA_SERIAL_UNPLACED,
        .tail_crc_known = true,
        .state = (uint8_t)state,
    };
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
    writer->replica = new_replica(block_id, stamp, REPLICA_UNFINISHED);
    volume_record(volume, &writer->replica);
    return 0;
}

void replica_writer_create_draft(struct replica_writer *writer, struct volume *volume,
                                 uint64_t block_id, uint64_t stamp)
{
    replica_writer_init(writer, volume, block_id, NULL);
    writer->replica = new_replica(block_id, stamp, REPLICA_DRAFT);
}

void replica_writer_create_transfer(struct replica_writer *writer, struct volume *volume,
                                    uint64_t block_id, uint64_t stamp)
{
    replica_writer_create_draft(writer, volume, block_id, stamp);
    writer->is_transfer = true;
}
