#include "namenode/state.h"

#include "namenode/fs/classes.h"
#include "namenode/fs/orphans.h"
#include "namenode/fs/usages.h"
#include "namenode/fs/wake_budget.h"

static void free_assignments(struct state *state)
{
    ARRAY_EACH (assignment, &state->assignments)
        free(*assignment);
    ARRAY_FREE(&state->assignments);
}

static void apply_tuning(struct state *state, const Stored__Tuning *row)
{
    free_assignments(state);
    for (size_t i = 0; i < row->n_assignments; i++)
        ARRAY_PUSH(&state->assignments, must_strdup(row->assignments[i]));
}

void state_apply(struct state *state, const Stored__Record *record)
{
    if (record->row_case == STORED__RECORD__ROW_TUNING)
        apply_tuning(state, record->tuning);
    else if (!fs_apply(&state->fs, record))
        cluster_apply(&state->cluster, record);
}

static void apply_from_journal(void *state, const Stored__Record *record)
{
    state_apply(state, record);
}

void state_init(struct state *state, const struct fs_settings *fs_settings,
                const struct cluster_settings *cluster_settings, struct cluster_link link,
                uint64_t seed)
{
    *state = (struct state){.journal = {.apply = apply_from_journal, .state = state}};
    cluster_init(&state->cluster, cluster_settings, &state->journal, link, seed);
    fs_init(&state->fs, fs_settings, &state->cluster);
}

void state_free(struct state *state)
{
    fs_free(&state->fs);
    cluster_free(&state->cluster);
    free_assignments(state);
    buffer_free(&state->journal.queued);
}

void state_start(struct state *state, const char *cluster_id, uint64_t transaction)
{
    state->journal.transaction = transaction;
    state->journal.synced_transaction = transaction;
    journal_start_serials(&state->journal, state->fs.wall_ms);
    state->cluster.cluster_id = cluster_id;
    cluster_start(&state->cluster);
    fs_start(&state->fs);
}

void state_stop(struct state *state)
{
    usages_save_all(&state->fs);
    cluster_stop(&state->cluster);
}

void state_change_settings(struct state *state, const struct fs_settings *fs_settings,
                           const struct cluster_settings *cluster_settings)
{
    cluster_change_settings(&state->cluster, cluster_settings);
    wake_budget_reprice(&state->fs, fs_settings);
    state->fs.settings = *fs_settings;
    classes_follow_lead(&state->fs);
}

void state_set_time(struct state *state, uint64_t now_ms, uint64_t wall_ms)
{
    state->cluster.now_ms = now_ms;
    state->cluster.clock_step_ms = (int64_t)(wall_ms - now_ms);
    state->fs.wall_ms = wall_ms;
}

void state_tick(struct state *state)
{
    fs_tick(&state->fs);
    cluster_tick(&state->cluster);
    orphans_work(&state->fs);
}

bool state_settle(struct state *state)
{
    if (state->cluster.has_recovery_news)
        orphans_work(&state->fs);
    bool more = fs_work(&state->fs);
    return cluster_settle(&state->cluster) || more;
}
