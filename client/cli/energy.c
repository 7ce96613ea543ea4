/* torpor energy pause, resume, settings, set and reset */
#include <string.h>
#include <strings.h>

#include "client/cli/remote.h"
#include "client/cli/table.h"

static bool set_paused(const struct invocation *invocation, bool paused)
{
    Op__PauseRequest request = OP__PAUSE_REQUEST__INIT;
    request.paused = paused;
    return remote_order(invocation, &method_pause_energy, &request.base);
}

static bool run_pause(const struct invocation *invocation)
{
    return set_paused(invocation, true);
}

static bool run_resume(const struct invocation *invocation)
{
    return set_paused(invocation, false);
}

const struct command command_energy_pause = {
    .name = "energy pause",
    .operands = "",
    .summary = "Wake every node and disk, and keep them awake",
    .details = "It holds across restarts, and over pins, until 'torpor energy resume'.\n",
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_pause,
};

const struct command command_energy_resume = {
    .name = "energy resume",
    .operands = "",
    .summary = "Let nodes and disks sleep again",
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_resume,
};

/* With no operands, all are. */
static bool is_named(const struct invocation *invocation, const char *key)
{
    for (size_t i = 0; i < invocation->operand_count; i++) {
        size_t size = strcspn(invocation->operands[i], "=");
        if (size == strlen(key) && strncasecmp(invocation->operands[i], key, size) == 0)
            return true;
    }
    return invocation->operand_count == 0;
}

static const char *or_unset(const char *value)
{
    return value[0] != '\0' ? value : "(unset)";
}

static void print_settings(const struct invocation *invocation, const void *reply)
{
    const Op__Settings *all = reply;
    struct table table = {.out = stdout, .alignment = "lll"};
    for (size_t i = 0; i < all->n_settings; i++) {
        const Op__Setting *setting = all->settings[i];
        if (!is_named(invocation, setting->key))
            continue;
        table_add(&table, "%s", setting->key);
        table_add(&table, "%s", or_unset(setting->value));
        if (setting->configured != NULL)
            table_add(&table, "set by an operator, in place of %s", or_unset(setting->configured));
        else
            table_add(&table, "%s", "");
    }
    table_flush(&table);
}

static bool run_settings(const struct invocation *invocation)
{
    Op__Empty request = OP__EMPTY__INIT;
    return remote_show(invocation, &method_get_settings, &request.base, print_settings);
}

static const char *check_set(const struct invocation *invocation)
{
    for (size_t i = 0; i < invocation->operand_count; i++) {
        if (strchr(invocation->operands[i], '=') == NULL)
            return "write each setting as KEY=VALUE, with no spaces around the =";
    }
    return NULL;
}

static bool run_set(const struct invocation *invocation)
{
    Op__SettingsChange request = OP__SETTINGS_CHANGE__INIT;
    request.assignments = (char **)invocation->operands;
    request.n_assignments = invocation->operand_count;
    return remote_show(invocation, &method_set_settings, &request.base, print_settings);
}

static const char *check_reset(const struct invocation *invocation)
{
    bool is_clear = invocation_has(invocation, OPTION_ALL) == (invocation->operand_count == 0);
    return is_clear ? NULL : "name some settings, or give --all";
}

static bool run_reset(const struct invocation *invocation)
{
    Op__SettingsChange request = OP__SETTINGS_CHANGE__INIT;
    request.resets = (char **)invocation->operands;
    request.n_resets = invocation->operand_count;
    request.has_reset_all = request.reset_all = invocation_has(invocation, OPTION_ALL);
    return remote_show(invocation, &method_set_settings, &request.base, print_settings);
}

const struct command command_energy_settings = {
    .name = "energy settings",
    .operands = "",
    .summary = "Show the settings that can change without a restart",
    .options = OPTION_BIT(OPTION_JSON),
    .run = run_settings,
};

const struct command command_energy_set = {
    .name = "energy set",
    .operands = "KEY=VALUE...",
    .summary = "Change energy.* and power.* settings at once",
    .details =
        "All are changed, or none. A change holds across restarts, and outranks the settings\n"
        "file until 'torpor energy reset'.\n",
    .min_operands = 1,
    .max_operands = SIZE_MAX,
    .options = OPTION_BIT(OPTION_JSON),
    .check = check_set,
    .run = run_set,
};

const struct command command_energy_reset = {
    .name = "energy reset",
    .operands = "KEY...|--all",
    .summary = "Go back to the settings that the NameNode was started with",
    .max_operands = SIZE_MAX,
    .options = OPTION_BIT(OPTION_ALL) | OPTION_BIT(OPTION_JSON),
    .check = check_reset,
    .run = run_reset,
};
