#include "namenode/blocks/history.h"
#include "namenode/fs/namespace.h"
#include "tests/sim/sim.h"

/* Longer than any answer travels, so that none comes from history that has been thrown away. */
#define ANSWER_MS (5 * SECOND_MS)

static void restart_on_spare(struct sim *sim)
{
    if (sim->edge.running)
        edge_crash(sim);
    struct image current = sim->storage.image;
    sim->storage.image = sim->rollback.spare;
    sim->rollback.spare = current;
    sim->rollback.on_old = !sim->rollback.on_old;
    edge_start(sim);
}

static bool may_lack_change(const struct sim *sim, const struct ledger_file *file)
{
    return !file->closed || file->is_being_edited || file->changed_ms >= sim->rollback.copied_ms ||
           wish_is_pending(&file->directory) || wish_is_pending(&file->deleted);
}

static void keep_old(struct sim *sim)
{
    note("fault", "old metadata is kept", "");
    sim->rollback.on_old = false;
    sim->rollback.kept = true;
    ARRAY_EACH (file, &sim->ledger.files)
        (*file)->written_off = may_lack_change(sim, *file);
    for (uint32_t i = 0; i < DIRECTORY_COUNT; i++) {
        struct wish *policy = &sim->ledger.policies[i];
        bool pending = wish_is_pending(policy);
        policy->acknowledged =
            clients_policy_of(path_lookup(sim_fs(sim), clients_path(i, "").text).inode);
        if (!pending)
            policy->asked = policy->acknowledged;
    }
}

static void on_verdict_due(struct sim *sim, void *subject)
{
    (void)subject;
    if (sim->edge.running && cluster_is_in_doubt(sim_cluster(sim)) && chance(sim, 50)) {
        keep_old(sim);
    } else {
        note("fault", "newer metadata is put back", "");
        restart_on_spare(sim);
    }
}

/* As namenode/restore.c does. */
static void mark_as_restored(struct image *image, uint64_t backup_ms)
{
    uint32_t epoch_count = 0;
    ARRAY_EACH (row, &image->rows)
        epoch_count += row->key[0] == STORED__RECORD__ROW_EPOCH;
    Stored__Epoch mark = history_restore_row(epoch_count, image->transaction, backup_ms);
    struct buffer batch = {0};
    journal_append_row(&batch, &mark.base);
    image_write(image, buffer_slice(&batch), image->transaction + 1);
    buffer_free(&batch);
}

static void on_rollback_due(struct sim *sim, void *subject)
{
    struct rollback *rollback = subject;
    rollback->started_ms = sim->now_ms;
    rollback->is_backup = chance(sim, 40);
    note("fault", rollback->is_backup ? "a backup is restored" : "old metadata is started", "");
    if (rollback->is_backup)
        mark_as_restored(&rollback->spare, rollback->copied_ms);
    restart_on_spare(sim);
    ARRAY_EACH (block, &sim->ledger.blocks)
        (*block)->unknown_to_old =
            (*block)->exists && block_find(sim_cluster(sim), (*block)->id) == NULL;
    events_add(sim, draw(sim, ANSWER_MS, MINUTE_MS), on_verdict_due, rollback);
}

static void on_copy_due(struct sim *sim, void *subject)
{
    struct rollback *rollback = subject;
    trace("the metadata is copied");
    rollback->spare = image_copy(&sim->storage.image);
    rollback->copied_ms = sim->now_ms;
    rollback->copied_transaction = rollback->spare.transaction;
    events_add(sim, draw(sim, SECOND_MS, sim->world.storm_ms / 3), on_rollback_due, rollback);
}

void rollback_plan(struct sim *sim)
{
    sim->rollback.planned = chance(sim, 30);
    if (sim->rollback.planned)
        events_add(sim, draw(sim, 10 * SECOND_MS, sim->world.storm_ms / 3), on_copy_due,
                   &sim->rollback);
}

void rollback_hear_hello(struct sim *sim, const struct host *host)
{
    sim->rollback.witnessed |= host->has_position && !host->position_is_from_old &&
                               host->position.transaction > sim->rollback.copied_transaction;
}

bool rollback_is_evident(const struct rollback *rollback)
{
    return rollback->on_old && (rollback->is_backup || rollback->witnessed);
}

void rollback_free(struct rollback *rollback)
{
    image_free(&rollback->spare);
}
