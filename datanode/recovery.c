#include "datanode/recovery.h"

#include <inttypes.h>

#include "datanode/replica_reader.h"
#include "datanode/replica_writer.h"
#include "datanode/verify.h"

/* Examining */

/* On every volume, since a writer has its claim before its replica is in an index. One that claims
 * later meets the fence. */
static void stop_writers(struct store *store, uint64_t block_id, uint64_t new_stamp)
{
    for (size_t i = 0; i < store->volume_count; i++) {
        struct claim claim = {.block_id = block_id};
        if (volume_claim(&store->volumes[i], &claim, new_stamp))
            volume_release(&store->volumes[i], &claim);
    }
}

/* Both fail with ERR_CORRUPT or ERR_NOT_FOUND if the replica is of no use. */

static int examine_unfinished(struct volume *volume, struct replica *replica, struct error *err)
{
    uint64_t length;
    int rv = replica_measure_good(volume, replica, true, &length, err);
    if (rv != 0)
        return rv;
    /* Damage has shortened it as a power cut might. The flag keeps the NameNode from cutting sound
     * replicas down to it. */
    if (length < replica->length)
        replica->survived_restart = true;
    replica->length = length;
    return 0;
}

static int examine_finished(struct volume *volume, const struct replica *replica, struct error *err)
{
    enum verdict verdict = verify_whole(volume, replica, (struct verify_pace){0});
    if (verdict == VERDICT_NONE)
        return error_set(err, ERR_AGAIN, "the replica cannot be verified now");
    return verdict == VERDICT_GOOD ? 0 : error_set(err, ERR_CORRUPT, "the replica is bad");
}

/* The NameNode may give a block up on this answer, so it must first hear of a volume that has
 * failed, where the replica may lie. */
static int vouch_for_absence(struct store *store, struct error *err)
{
    if (store_troubles(store).unreported)
        return error_set(err, ERR_AGAIN, "the replica may be on a volume that has just failed");
    return 0;
}

int recovery_examine(struct store *store, uint64_t block_id, uint64_t new_stamp,
                     struct finding *finding, struct error *err)
{
    lock_acquire(&store->lock);
    fences_raise(&store->fences, block_id, new_stamp);
    lock_release(&store->lock);
    stop_writers(store, block_id, new_stamp);

    *finding = (struct finding){0};
    struct replica *replica = &finding->replica;
    struct volume *volume = store_hold_best(store, block_id, replica);
    if (volume == NULL)
        return vouch_for_absence(store, err);
    int rv = replica_check_usable(replica, 0, err);
    if (rv == 0 && replica->state == REPLICA_FINISHED)
        rv = examine_finished(volume, replica, err);
    else if (rv == 0)
        rv = examine_unfinished(volume, replica, err);
    if (rv == 0)
        finding->volume_id = volume_current_id(volume);
    volume_drop(volume);
    if (finding->volume_id != 0)
        return 0;
    bool is_of_no_use = rv == 0 || rv == ERR_CORRUPT || rv == ERR_NOT_FOUND;
    return is_of_no_use ? vouch_for_absence(store, err) : rv;
}

/* Sealing */

static int copy_start(struct replica_reader *reader, const struct replica *sealed,
                      struct error *err)
{
    struct replica_writer writer;
    replica_writer_create_draft(&writer, reader->volume, sealed->block_id, sealed->stamp);
    int rv = 0;
    while (rv == 0 && writer.replica.length < sealed->length) {
        uint64_t offset = reader->position;
        rv = replica_reader_next(reader, err);
        struct slice data = {reader->data.data, MIN(reader->data.size, sealed->length - offset)};
        if (rv == 0)
            rv = replica_writer_write(&writer, offset, data, NULL, err);
    }
    if (rv == 0)
        rv = replica_writer_finish(&writer, err);
    replica_writer_close(&writer);
    return rv;
}

/* A finished replica's length is in its name, so no crash could find it cut in place and whole. */
static int replace_with_shorter(struct volume *volume, const struct replica *present,
                                const struct replica *sealed, struct error *err)
{
    struct replica_reader reader;
    int rv = replica_reader_open(&reader, volume, present, false, err);
    if (rv != 0)
        return rv;
    rv = copy_start(&reader, sealed, err);
    replica_reader_close(&reader);
    return rv;
}

static int seal_in_place(struct volume *volume, const struct replica *sealed, struct error *err)
{
    struct reopening wanted = {
        .block_id = sealed->block_id,
        .new_stamp = sealed->stamp,
        .min_length = sealed->length,
        .max_length = sealed->length,
        .cut = true,
    };
    struct replica_writer writer;
    int rv = replica_writer_reopen(&writer, volume, &wanted, NULL, err);
    if (rv != 0)
        return rv;
    rv = replica_writer_finish(&writer, err);
    replica_writer_close(&writer);
    return rv;
}

int recovery_seal(struct volume *volume, const struct replica *sealed, struct error *err)
{
    lock_acquire(&volume->store->lock);
    bool examined = fences_match(&volume->store->fences, sealed->block_id, sealed->stamp);
    lock_release(&volume->store->lock);
    if (!examined) {
        return error_set(err, ERR_INVALID, "it was not last examined under the stamp %" PRIu64,
                         sealed->stamp);
    }
    struct replica present;
    if (volume_find(volume, sealed->block_id, &present) && present.state == REPLICA_FINISHED &&
        present.length > sealed->length)
        return replace_with_shorter(volume, &present, sealed, err);
    return seal_in_place(volume, sealed, err);
}
