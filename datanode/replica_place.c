/* Where a writer's replica lies. It has no place until its first bytes come. If those are few they
 * are likely to be all, and go into a pack; should more follow, it moves to files of its own. */
#include "datanode/replica_writer.h"

static int create_files(struct replica_writer *writer, struct error *err)
{
    struct replica placed = writer->replica;
    placed.serial = volume_take_serial(writer->volume);
    if (layout_create(&writer->volume->layout, &placed, &writer->files, err) != 0)
        return volume_blame(writer->volume, err);
    writer->replica = placed;
    if (placed.state == REPLICA_UNFINISHED)
        volume_record(writer->volume, &placed);
    return 0;
}

/* A client may have been told that the packed bytes are safe, so their copy has to be. */
static int take_over(struct replica_writer *writer, const struct replica *draft,
                     const struct replica_files *files, struct error *err)
{
    struct replica moved = writer->replica;
    moved.serial = draft->serial;
    if (moved.state == REPLICA_UNFINISHED) {
        if (layout_sync_content(files, err) != 0)
            return volume_blame(writer->volume, err);
        if (volume_move(writer->volume, &writer->claim, draft, &moved, err) != 0)
            return error_code_of(err);
        writer->entry_is_durable = true;
    }
    writer->replica = moved;
    return 0;
}

static int unpack(struct replica_writer *writer, struct error *err)
{
    struct volume *volume = writer->volume;
    struct replica packed = writer->replica;
    struct replica draft = packed;
    draft.serial = volume_take_serial(volume);
    draft.state = REPLICA_DRAFT;

    struct replica_files files;
    int rv = layout_unpack(&volume->layout, &packed, &draft, &files, err) != 0
                 ? volume_blame(volume, err)
                 : take_over(writer, &draft, &files, err);
    if (rv != 0) {
        layout_close(&files);
        volume_remove(volume, &draft);
        return rv;
    }
    layout_close(&writer->files);
    writer->files = files;
    volume_remove(volume, &packed);
    return 0;
}

int replica_writer_own_files(struct replica_writer *writer, struct error *err)
{
    if (writer->replica.serial == REPLICA_SERIAL_UNPLACED)
        return create_files(writer, err);
    return replica_is_packed(&writer->replica) ? unpack(writer, err) : 0;
}

int replica_writer_place(struct replica_writer *writer, struct error *err)
{
    return writer->replica.serial == REPLICA_SERIAL_UNPLACED ? create_files(writer, err) : 0;
}

bool replica_writer_would_pack(const struct replica_writer *writer, size_t size)
{
    return writer->replica.serial == REPLICA_SERIAL_UNPLACED && writer->volume->may_pack &&
           size <= writer->volume->store->config->packed_max_bytes;
}
