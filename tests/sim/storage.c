#include "common/wire.h"
#include "namenode/loading.h"
#include "tests/sim/sim.h"

#define RETRY_MS SECOND_MS

/* Images */

static struct row *find_or_add_row(struct image *image, const uint8_t *key)
{
    size_t at = 0;
    ARRAY_EACH (row, &image->rows) {
        int order = memcmp(row->key, key, JOURNAL_KEY_SIZE);
        if (order == 0)
            return row;
        if (order > 0)
            break;
        at++;
    }
    ARRAY_PUSH(&image->rows, (struct row){0});
    struct row *gap = &image->rows.items[at];
    memmove(gap + 1, gap, (image->rows.count - 1 - at) * sizeof *gap);
    *gap = (struct row){0};
    memcpy(gap->key, key, JOURNAL_KEY_SIZE);
    return gap;
}

static void write_row(struct image *image, struct journal_entry entry)
{
    struct row *row = find_or_add_row(image, entry.key.data);
    if (entry.value.size > 0) {
        buffer_clear(&row->value);
        buffer_append(&row->value, entry.value.data, entry.value.size);
    } else {
        buffer_free(&row->value);
        const struct row *last = &image->rows.items[--image->rows.count];
        memmove(row, row + 1, (size_t)(last - row) * sizeof *row);
    }
}

void image_write(struct image *image, struct slice batch, uint64_t transaction)
{
    for (struct journal_entry entry; journal_next_entry(&batch, &entry);)
        write_row(image, entry);
    image->transaction = transaction;
}

struct image image_copy(const struct image *image)
{
    struct image copy = {.transaction = image->transaction};
    ARRAY_EACH (row, &image->rows)
        write_row(&copy,
                  (struct journal_entry){{row->key, JOURNAL_KEY_SIZE}, buffer_slice(&row->value)});
    return copy;
}

void image_free(struct image *image)
{
    ARRAY_EACH (row, &image->rows)
        buffer_free(&row->value);
    ARRAY_FREE(&image->rows);
}

/* Starting */

void storage_format(struct sim *sim)
{
    struct state state;
    state_init(&state, &sim->world.fs, &sim->world.cluster, (struct cluster_link){0}, 0);
    state_set_time(&state, sim->now_ms, sim->now_ms);
    fs_format(&state.fs, "root");
    image_write(&sim->storage.image, buffer_slice(&state.journal.queued),
                state.journal.transaction);
    state_free(&state);
    list_init(&sim->storage.waiters);
}

void storage_free(struct storage *storage)
{
    image_free(&storage->image);
}

void storage_load(struct sim *sim)
{
    ARRAY_EACH (row, &sim->storage.image.rows) {
        const Stored__Record *record = must_have(wire_unpack(
            &stored__record__descriptor, buffer_slice(&row->value), &sim->arena, &sim->err));
        if (loading_add(&sim->edge.state, record, &sim->err) != 0)
            violation(sim, "the stored rows do not load: %s", sim->err.message);
    }
    if (loading_finish(&sim->edge.state, &sim->err) != 0)
        violation(sim, "the stored rows do not load: %s", sim->err.message);
}

/* Waiting */

void storage_wait(struct sim *sim, struct waiter *waiter)
{
    const struct journal *journal = &sim->edge.state.journal;
    waiter->transaction = journal->transaction;
    if (journal->transaction == journal->synced_transaction && list_is_empty(&sim->storage.waiters))
        waiter->release(sim, waiter, WAIT_SYNCED);
    else if (journal->store_failing && !waiter->patient)
        waiter->release(sim, waiter, WAIT_STORE_FAILED);
    else
        list_append(&sim->storage.waiters, &waiter->link);
}

static void release_waiters(struct sim *sim, enum wait_outcome outcome)
{
    uint64_t synced = sim->edge.state.journal.synced_transaction;
    LIST_EACH (link, &sim->storage.waiters) {
        struct waiter *waiter = CONTAINER_OF(link, struct waiter, link);
        if ((outcome == WAIT_SYNCED && waiter->transaction > synced) ||
            (outcome == WAIT_STORE_FAILED && waiter->patient))
            continue;
        list_remove(link);
        waiter->release(sim, waiter, outcome);
    }
}

/* Writing */

static void on_written(struct sim *sim, void *subject)
{
    struct storage *storage = subject;
    struct journal *journal = &sim->edge.state.journal;
    storage->writing = false;
    journal->store_failing = sim->now_ms < storage->broken_until_ms;
    if (journal->store_failing) {
        note("event", "a batch failed to sync", "");
        storage->retry_ms = sim->now_ms + RETRY_MS;
        release_waiters(sim, WAIT_STORE_FAILED);
        return;
    }
    image_write(&storage->image, buffer_slice(&storage->batch), storage->batch_transaction);
    buffer_clear(&storage->batch);
    journal->synced_transaction = storage->batch_transaction;
    release_waiters(sim, WAIT_SYNCED);
}

void storage_commit(struct sim *sim)
{
    struct storage *storage = &sim->storage;
    struct journal *journal = &sim->edge.state.journal;
    if (storage->writing || journal->transaction == journal->synced_transaction ||
        sim->now_ms < storage->retry_ms)
        return;
    struct buffer fresh = journal_take_batch(journal);
    buffer_append(&storage->batch, fresh.data, fresh.size);
    buffer_free(&fresh);
    storage->batch_transaction = journal->transaction;
    storage->writing = true;
    events_add(sim, draw_delay_ms(sim, 30), on_written, storage);
}

void storage_crash(struct sim *sim)
{
    struct storage *storage = &sim->storage;
    if (storage->batch.size > 0) {
        bool kept = chance(sim, 50);
        note("event", kept ? "a crash kept an unsynced batch" : "a crash lost an unsynced batch",
             "");
        if (kept)
            image_write(&storage->image, buffer_slice(&storage->batch), storage->batch_transaction);
    }
    buffer_free(&storage->batch);
    storage->writing = false;
    events_cancel(sim, storage);
    release_waiters(sim, WAIT_CRASHED);
}
