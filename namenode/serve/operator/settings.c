/* Reading and changing the energy settings while the NameNode runs. */
#include "namenode/serve/operator/operator.h"
#include "namenode/tuning.h"

static char *value_of(struct call *call, const struct setting *setting, const struct config *config)
{
    char *value = settings_format(setting, config);
    char *copy = must_have(arena_copy(call->arena, value, strlen(value)));
    free(value);
    return copy;
}

int operator_get_settings(struct call *call, struct error *err)
{
    (void)err;
    size_t count = 0;
    while (config_table[count].key != NULL)
        count++;
    Op__Settings *reply = call_reply(call, &op__settings__descriptor);
    reply->settings = call_array(call, count, sizeof *reply->settings);
    for (const struct setting *setting = config_table; setting->key != NULL; setting++) {
        if (!tuning_allows(setting))
            continue;
        Op__Setting *report = call_new(call, &op__setting__descriptor);
        report->key = (char *)setting->key;
        report->help = (char *)setting->help;
        report->value = value_of(call, setting, &call->tuning->current);
        if (tuning_has_changed(call->state, setting))
            report->configured = value_of(call, setting, call->tuning->configured);
        reply->settings[reply->n_settings++] = report;
    }
    return 0;
}

int operator_set_settings(struct call *call, struct error *err)
{
    const Op__SettingsChange *request = call->request;
    struct tuning_change change = {
        .assignments = request->assignments,
        .assignment_count = request->n_assignments,
        .resets = request->resets,
        .reset_count = request->n_resets,
        .resets_all = request->reset_all,
    };
    int rv = tuning_change(call->tuning, call->state, &change, err);
    return rv != 0 ? rv : operator_get_settings(call, err);
}
