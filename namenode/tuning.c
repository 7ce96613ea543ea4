#include "namenode/tuning.h"

#include <string.h>

#include "namenode/blocks/chronicle.h"
#include "namenode/blocks/ledger.h"

enum {
    ASSIGNMENT_MAX_BYTES = 1024
};

/* Each is KEY=VALUE with the key as the table spells it. The list owns them. */
typedef ARRAY(char *) assignment_list;

static bool starts_with(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

bool tuning_allows(const struct setting *setting)
{
    return (starts_with(setting->key, "energy.") || starts_with(setting->key, "power.")) &&
           setting->type != SETTING_PATH;
}

static bool assigns(const char *assignment, const struct setting *setting)
{
    return starts_with(assignment, setting->key) && assignment[strlen(setting->key)] == '=';
}

bool tuning_has_changed(const struct state *state, const struct setting *setting)
{
    ARRAY_EACH (assignment, &state->assignments) {
        if (assigns(*assignment, setting))
            return true;
    }
    return false;
}

/* Settings from assignments */

/* `text` is a key, or starts with one and '='. */
static int find_tunable(const char *text, const struct setting **setting, struct error *err)
{
    int rv = settings_find(config_table, text, "`torpor energy settings`", setting, err);
    if (rv == 0 && !tuning_allows(*setting)) {
        return error_set(err, ERR_INVALID,
                         "%s changes only in the settings file, and with a restart",
                         (*setting)->key);
    }
    return rv;
}

/* NULL unless the setting is a text that a tuned config owns. */
static char **own_text(struct config *config, const struct setting *setting)
{
    bool is_own = tuning_allows(setting) && setting->type == SETTING_TEXT;
    return is_own ? (char **)(void *)((char *)config + setting->offset) : NULL;
}

static void free_tuned(struct config *config)
{
    for (const struct setting *setting = config_table; setting->key != NULL; setting++) {
        if (own_text(config, setting) != NULL)
            free(*own_text(config, setting));
    }
}

/* On success the caller frees `tuned` with free_tuned(). */
static int tune(const struct config *configured, char *const *assignments, size_t count,
                struct config *tuned, struct error *err)
{
    *tuned = *configured;
    config_reopen_energy(tuned);
    for (const struct setting *setting = config_table; setting->key != NULL; setting++) {
        char **text = own_text(tuned, setting);
        if (text != NULL && *text != NULL)
            *text = must_strdup(*text);
    }

    int rv = 0;
    for (size_t i = 0; i < count && rv == 0; i++) {
        const struct setting *setting;
        rv = find_tunable(assignments[i], &setting, err);
        if (rv == 0)
            rv = settings_assign(config_table, tuned, assignments[i], err);
    }
    if (rv == 0)
        rv = config_finish_energy(tuned, err);
    if (rv != 0)
        free_tuned(tuned);
    return rv;
}

static void put_in_force(struct tuning *tuning, struct state *state, const struct config *tuned)
{
    tuning->current = *tuned;
    state_change_settings(state, &tuned->fs, &tuned->cluster);
}

/* One that this release does not accept must not keep the NameNode from starting. */
void tuning_init(struct tuning *tuning, const struct config *configured, struct state *state)
{
    tuning->configured = configured;
    struct config tuned;
    struct error err;
    size_t kept = 0;
    for (size_t i = 0; i < state->assignments.count; i++) {
        char *assignment = state->assignments.items[i];
        if (tune(configured, &assignment, 1, &tuned, &err) != 0) {
            log_warning("ignored what an operator once set: %s", err.message);
            free(assignment);
            continue;
        }
        log_info("%s, as an operator set it, outranks the settings file", assignment);
        free_tuned(&tuned);
        state->assignments.items[kept++] = assignment;
    }
    state->assignments.count = kept;

    /* No setting's range depends on another's value. */
    if (tune(configured, state->assignments.items, kept, &tuned, &err) != 0)
        abort();
    put_in_force(tuning, state, &tuned);
}

void tuning_free(struct tuning *tuning)
{
    free_tuned(&tuning->current);
}

/* Changes */

static void drop(assignment_list *list, const struct setting *setting)
{
    size_t kept = 0;
    ARRAY_EACH (assignment, list) {
        if (assigns(*assignment, setting))
            free(*assignment);
        else
            list->items[kept++] = *assignment;
    }
    list->count = kept;
}

static int add(assignment_list *list, const char *typed, struct error *err)
{
    const struct setting *setting;
    if (find_tunable(typed, &setting, err) != 0)
        return error_code_of(err);
    if (strlen(typed) > ASSIGNMENT_MAX_BYTES)
        return error_set(err, ERR_INVALID, "the value of %s is too long", setting->key);
    drop(list, setting);
    char *assignment = must_strdup(typed);
    memcpy(assignment, setting->key, strlen(setting->key)); /* They differ only in case. */
    ARRAY_PUSH(list, assignment);
    return 0;
}

/* Fills `list` with what is stored, as the change would leave it. */
static int merge(const struct state *state, const struct tuning_change *change,
                 assignment_list *list, struct error *err)
{
    for (size_t i = 0; !change->resets_all && i < state->assignments.count; i++)
        ARRAY_PUSH(list, must_strdup(state->assignments.items[i]));
    for (size_t i = 0; i < change->reset_count; i++) {
        const struct setting *setting;
        if (find_tunable(change->resets[i], &setting, err) != 0)
            return error_code_of(err);
        drop(list, setting);
    }
    for (size_t i = 0; i < change->assignment_count; i++) {
        if (add(list, change->assignments[i], err) != 0)
            return error_code_of(err);
    }
    return 0;
}

static void chronicle_differences(struct cluster *cluster, const struct config *before,
                                  const struct config *after)
{
    for (const struct setting *setting = config_table; setting->key != NULL; setting++) {
        char *old_value = settings_format(setting, before);
        char *new_value = settings_format(setting, after);
        if (strcmp(old_value, new_value) != 0)
            chronicle_order(cluster, NO_NODE, "an operator changed %s from '%s' to '%s'",
                            setting->key, old_value, new_value);
        free(old_value);
        free(new_value);
    }
}

int tuning_change(struct tuning *tuning, struct state *state, const struct tuning_change *change,
                  struct error *err)
{
    assignment_list list = {0};
    struct config tuned;
    int rv = merge(state, change, &list, err);
    if (rv == 0)
        rv = tune(tuning->configured, list.items, list.count, &tuned, err);
    if (rv == 0) {
        ledger_save(&state->cluster); /* The past stays as the old power model had it. */
        chronicle_differences(&state->cluster, &tuning->current, &tuned);
        chronicle_save(&state->cluster);
        Stored__Tuning row = STORED__TUNING__INIT;
        row.n_assignments = list.count;
        row.assignments = list.items;
        journal_put(&state->journal, &row.base);
        free_tuned(&tuning->current);
        put_in_force(tuning, state, &tuned);
    }
    ARRAY_EACH (assignment, &list)
        free(*assignment);
    ARRAY_FREE(&list);
    return rv;
}
