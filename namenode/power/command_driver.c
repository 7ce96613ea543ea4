/* Runs the operator's command for an action. Before it switches a node it asks for the state, where
 * it can, since some devices take a repeated order for a press of the power button. */
#include <string.h>

#include "namenode/power/attempt.h"

enum {
    QUOTED_OUTPUT_SIZE = 80
};

static void abandon_command(void *work)
{
    subprocess_interrupt(work);
    subprocess_abandon(work);
}

static void run(struct attempt *attempt, enum switch_action action, subprocess_callback *done)
{
    const struct command_config *commands = &attempt->config->commands;
    attempt->work =
        subprocess_start(attempt->loop, commands->words[action].items, commands->variables.items,
                         attempt->config->timeout_ms, done, attempt);
    attempt->abandon = abandon_command;
}

static void after_gap(struct attempt *attempt, uv_timer_cb callback)
{
    uint64_t now_ms = uv_now(attempt->loop);
    attempt_set_timer(attempt, callback, MAX(attempt->memory->next_command_ms, now_ms) - now_ms);
}

static void refuse_output(const char *output, const char *wanted, struct error *err)
{
    output += strspn(output, " \t\r\n");
    int size = (int)MIN(strcspn(output, "\r\n"), QUOTED_OUTPUT_SIZE);
    /* The quotation comes last, where secret_hide() finds a password that was cut. */
    error_format(err, ERR_PROTOCOL, "it must print %s, but printed: %.*s", wanted,
                 size > 0 ? size : (int)strlen("nothing"), size > 0 ? output : "nothing");
}

/* Puts what the command for `action` said into the attempt's result. */
static void take_result(struct attempt *attempt, enum switch_action action,
                        const struct subprocess_result *ending)
{
    attempt->abandon = NULL;
    attempt->memory->next_command_ms = uv_now(attempt->loop) + attempt->config->commands.gap_ms;

    struct switch_result *result = &attempt->result;
    result->failure = ending->failure;
    if (result->failure.code == 0 && action == SWITCH_QUERY) {
        result->power = spelling_read_power(ending->output);
        if (result->power == MACHINE_UNKNOWN)
            refuse_output(ending->output, "either on or off", &result->failure);
    }
    if (result->failure.code == 0 && action == SWITCH_METER &&
        !spelling_read_watts(ending->output, result))
        refuse_output(ending->output, "one number of watts, or unknown", &result->failure);

    if (result->failure.code != 0) {
        secret_hide(attempt->config->commands.password, &result->failure);
        error_prefix(&result->failure, "%s", command_keys[action]);
    }
}

static void on_action_ended(void *context, const struct subprocess_result *ending)
{
    struct attempt *attempt = context;
    take_result(attempt, attempt->action, ending);
    attempt->finish(attempt);
}

static void run_action(uv_timer_t *timer)
{
    struct attempt *attempt = timer->data;
    run(attempt, attempt->action, on_action_ended);
}

static void on_state_known(void *context, const struct subprocess_result *ending)
{
    struct attempt *attempt = context;
    take_result(attempt, SWITCH_QUERY, ending);

    /* In doubt a node is switched on, and is not switched off. */
    enum machine_power power = attempt->result.power;
    if (attempt->action == SWITCH_ON ? power != MACHINE_ON : power == MACHINE_ON)
        after_gap(attempt, run_action);
    else
        attempt->finish(attempt);
}

static void ask_state(uv_timer_t *timer)
{
    run(timer->data, SWITCH_QUERY, on_state_known);
}

void command_driver_start(struct attempt *attempt)
{
    const struct driver_traits *traits = &attempt->config->traits;
    bool is_switch = attempt->action == SWITCH_ON || attempt->action == SWITCH_OFF;
    bool sleeper_looks_on = traits->sleep == SLEEP_SUSPEND;
    bool asks_first = is_switch && traits->can_query && !sleeper_looks_on;
    after_gap(attempt, asks_first ? ask_state : run_action);
}
