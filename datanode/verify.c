/* A replica is read with no claim on it, since that may take long. What follows from the verdict is
 * done under a claim, and only if the replica is still the same. */
#include "datanode/verify.h"

#include <inttypes.h>

#include "common/checksum.h"
#include "common/clock.h"
#include "datanode/replica_reader.h"

static bool claim_unchanged(struct volume *volume, struct claim *claim,
                            const struct replica *replica)
{
    *claim = (struct claim){.block_id = replica->block_id};
    if (!volume_still_has(volume, replica) || !volume_claim(volume, claim, replica->stamp))
        return false;
    if (volume_still_has(volume, replica))
        return true;
    volume_release(volume, claim);
    return false;
}

/* It may have been in quarantine, under another name, when we looked. */
static bool is_really_gone(struct volume *volume, const struct replica *replica)
{
    struct replica_files files;
    struct error err;
    int rv = layout_open(&volume->layout, replica, &files, &err);
    layout_close(&files);
    return rv == ERR_NOT_FOUND;
}

static enum verdict judge(struct volume *volume, const struct replica *replica,
                          const struct error *cause)
{
    if (cause->code == ERR_NO_MEMORY)
        log_warning("cannot verify block %" PRIu64 ": %s", replica->block_id, cause->message);
    if (cause->code == ERR_CLOSED || cause->code == ERR_NO_MEMORY || volume_current_id(volume) == 0)
        return VERDICT_NONE;

    struct claim claim;
    if (claim_unchanged(volume, &claim, replica)) {
        if (cause->code != ERR_NOT_FOUND || is_really_gone(volume, replica))
            volume_condemn(volume, &claim, replica, cause);
        volume_release(volume, &claim);
    }
    return VERDICT_BAD;
}

static enum verdict read_and_close(struct replica_reader *reader, struct verify_pace pace)
{
    struct error err;
    int rv = 0;
    while (rv == 0 && replica_reader_has_more(reader)) {
        rv = replica_reader_next(reader, &err);
        if (rv == 0 && pace.throttle != NULL)
            rv = throttle_pay(pace.throttle, reader->data.size, pace.interrupt, &err);
    }
    replica_reader_close(reader);
    return rv == 0 ? VERDICT_GOOD : judge(reader->volume, &reader->replica, &err);
}

enum verdict verify_whole(struct volume *volume, const struct replica *replica,
                          struct verify_pace pace)
{
    struct replica_reader reader;
    struct error err;
    if (replica_reader_open(&reader, volume, replica, true, &err) != 0)
        return judge(volume, replica, &err);
    return read_and_close(&reader, pace);
}

enum verdict verify_part(struct volume *volume, const struct replica *replica, uint64_t offset,
                         uint64_t end)
{
    struct replica_reader reader;
    struct error err;
    if (replica_reader_open(&reader, volume, replica, false, &err) != 0)
        return judge(volume, replica, &err);
    reader.position = offset;
    reader.end = MIN((end + CHUNK_SIZE - 1) / CHUNK_SIZE * CHUNK_SIZE, replica->length);
    return read_and_close(&reader, (struct verify_pace){0});
}

static bool leave_quarantine(struct volume *volume, struct claim *claim,
                             const struct replica *replica)
{
    struct error err;
    struct replica finished = *replica;
    finished.state = REPLICA_FINISHED;
    if (volume_move(volume, claim, replica, &finished, &err) != 0) {
        log_warning("block %" PRIu64 " stays in quarantine: %s", replica->block_id, err.message);
        return false;
    }
    log_info("block %" PRIu64 " on %s has proved good, and leaves quarantine", replica->block_id,
             volume->path);
    return true;
}

bool verify_confirm(struct volume *volume, const struct replica *replica)
{
    struct claim claim;
    if (!claim_unchanged(volume, &claim, replica))
        return false;
    bool confirmed = true;
    if (replica->state == REPLICA_QUARANTINED)
        confirmed = leave_quarantine(volume, &claim, replica);
    else
        volume_record(volume, replica);
    volume_release(volume, &claim);
    return confirmed;
}

/* Under the lock throughout, so that the report cannot follow that of a writer who finishes it. */
static bool find_or_report_lost(struct volume *volume, const struct replica *named,
                                struct replica *found)
{
    lock_acquire(&volume->store->lock);
    const struct replica *entry = replica_index_get(&volume->index, named->block_id);
    bool can_verify = entry != NULL && entry->state != REPLICA_UNFINISHED;
    if (can_verify)
        *found = *entry;
    else if (entry != NULL)
        store_note_change(volume, CHANGE_LOST, entry, "the replica here is unfinished");
    else
        store_note_change(volume, CHANGE_LOST, named, "there is no replica here");
    lock_release(&volume->store->lock);
    return can_verify;
}

void verify_on_command(struct volume *volume, const struct replica *named, struct verify_pace pace)
{
    struct replica replica;
    if (find_or_report_lost(volume, named, &replica) &&
        verify_whole(volume, &replica, pace) == VERDICT_GOOD)
        (void)verify_confirm(volume, &replica); /* Unanswered, the command comes again. */
}

/* Scrubbing */

typedef ARRAY(uint64_t) id_list;

static int compare_ids(const void *left, const void *right)
{
    return COMPARE(*(const uint64_t *)left, *(const uint64_t *)right);
}

static id_list list_blocks_after(struct volume *volume, uint64_t block_id)
{
    id_list ids = {0};
    lock_acquire(&volume->store->lock);
    ID_MAP_EACH (struct replica, replica, &volume->index.by_block) {
        if (replica->block_id > block_id)
            ARRAY_PUSH(&ids, replica->block_id);
    }
    lock_release(&volume->store->lock);
    if (ids.count > 0)
        qsort(ids.items, ids.count, sizeof *ids.items, compare_ids);
    return ids;
}

/* Returns whether the scrub may move past it. */
static bool scrub_block(struct volume *volume, uint64_t block_id, struct verify_pace pace)
{
    struct replica replica;
    if (interrupt_is_raised(pace.interrupt))
        return false;
    if (!volume_find(volume, block_id, &replica) || replica.state != REPLICA_FINISHED)
        return true;
    return verify_whole(volume, &replica, pace) != VERDICT_NONE;
}

void verify_scrub(struct volume *volume, uint64_t duration_ms, struct verify_pace pace,
                  struct scrub_progress *progress)
{
    uint64_t start_ms = clock_steady_ms();
    id_list ids = list_blocks_after(volume, progress->last_block_id);
    size_t done = 0;
    while (done < ids.count && scrub_block(volume, ids.items[done], pace)) {
        progress->last_block_id = ids.items[done++];
        if (clock_steady_ms() - start_ms >= duration_ms)
            break;
    }
    progress->reached_end = done == ids.count;
    progress->elapsed_ms = clock_steady_ms() - start_ms;
    ARRAY_FREE(&ids);
}
