#include "datanode/power_down.h"

#include <stdio.h>

#include "common/clock.h"
#include "common/lock.h"
#include "common/log.h"
#include "common/units.h"
#include "datanode/reports.h"

#define WATCH_EVERY_MS 250

/* NULL if it is for the NameNode's driver to do, or is not set. */
static const char *command_for(const struct power_down *down)
{
    if (down->way == CLUSTER__POWER_DOWN__WAY__SUSPEND)
        return down->config->suspend_command;
    return down->way == CLUSTER__POWER_DOWN__WAY__POWEROFF ? down->config->poweroff_command : NULL;
}

static void stay_up(struct power_down *down)
{
    down->stage = DOWN_NOT_ASKED;
    hooks_call_off(&down->hooks);
    power_seal(down->power, false);
}

void power_down_call_off(struct power_down *down)
{
    if (down->stage == DOWN_PREPARING || down->stage == DOWN_READY)
        stay_up(down);
}

/* Preparing */

static int check_order(const struct power_down *down, const Cluster__PowerDown *order,
                       struct error *err)
{
    const struct config *config = down->config;
    if (config->never_off)
        return error_set(err, ERR_DENIED, "datanode.never_off is set");
    if (order->way != CLUSTER__POWER_DOWN__WAY__BY_DRIVER && command_for(down) == NULL) {
        const char *verb = order->way == CLUSTER__POWER_DOWN__WAY__SUSPEND ? "suspend" : "poweroff";
        return error_set(err, ERR_UNSUPPORTED,
                         "datanode.%s_command is not set; `systemctl %s` is usual", verb, verb);
    }
    bool can_check = order->wakes_on_lan && config->wake_interface != NULL;
    return can_check ? suspension_check_wake_on_lan(config->wake_interface, err) : 0;
}

static void on_prepared(void *owner, const char *veto, const char *failure)
{
    struct power_down *down = owner;
    /* A request may have begun to wake the node while the hooks ran. */
    if (down->power->state != POWER_ASLEEP) {
        stay_up(down);
        return;
    }
    down->stage = veto == NULL && failure == NULL ? DOWN_READY : DOWN_NOT_ASKED;
    power_seal(down->power, down->stage == DOWN_READY);
    report_power_down_ready(down->link, down->sequence, veto, failure);
}

static void prepare(struct power_down *down, const Cluster__PowerDown *order)
{
    down->sequence = order->sequence;
    down->way = order->way;
    struct error err;
    if (check_order(down, order, &err) != 0) {
        report_power_down_ready(down->link, down->sequence, NULL, err.message);
        return;
    }
    down->stage = DOWN_PREPARING;
    hooks_prepare(&down->hooks);
}

/* Going, and coming back */

/* `failure` is NULL after a resume. */
static void come_back(struct power_down *down, const char *failure)
{
    if (failure != NULL)
        log_error("the machine did not go down: %s", failure);
    else
        log_info("the machine has resumed");
    snprintf(down->failure, sizeof down->failure, "%s", failure != NULL ? failure : "");
    must_succeed(uv_timer_stop(&down->watch));
    stay_up(down);
    link_resume(down->link);
}

static bool has_resumed(struct power_down *down, uint64_t usual_gap_ms)
{
    struct clock_pair before = down->clocks;
    down->clocks = suspension_read_clocks();
    return suspension_lies_between(before, down->clocks, usual_gap_ms);
}

static void watch_clocks(uv_timer_t *timer)
{
    struct power_down *down = timer->data;
    uint64_t timeout_ms = down->config->power_down_timeout_ms;
    if (has_resumed(down, WATCH_EVERY_MS) && down->way == CLUSTER__POWER_DOWN__WAY__SUSPEND) {
        come_back(down, NULL);
    } else if (down->clocks.steady_ms - down->going_since_ms >= timeout_ms) {
        char failure[128];
        snprintf(failure, sizeof failure, "it was still running %s after its command",
                 units_duration(timeout_ms).text);
        come_back(down, failure);
    }
}

/* Success shows only that the job was queued. */
static void on_command_ended(void *context, const struct subprocess_result *result)
{
    struct power_down *down = context;
    down->command = NULL;
    /* A machine that is shutting down may end the command before it ends the daemon. */
    if (down->stage == DOWN_GOING && result->failure.code != 0 && !result->was_signalled)
        come_back(down, result->failure.message);
}

static void go(struct power_down *down)
{
    const char *command = command_for(down);
    log_info("the machine is going down");
    if (command == NULL)
        return;
    down->stage = DOWN_GOING;
    /* A suspended machine would leave the connection open, and silent. */
    link_suspend(down->link);
    down->clocks = suspension_read_clocks();
    down->going_since_ms = down->clocks.steady_ms;
    must_succeed(uv_timer_start(&down->watch, watch_clocks, WATCH_EVERY_MS, WATCH_EVERY_MS));
    if (down->command != NULL)
        subprocess_abandon(down->command);
    down->command = hooks_run_command(&down->hooks, command, down->config->power_down_timeout_ms,
                                      on_command_ended, down);
}

void power_down_obey(struct power_down *down, const Cluster__PowerDown *order)
{
    /* Otherwise the NameNode is about to hear that the node is awake. */
    bool is_current =
        down->power->state == POWER_ASLEEP && order->sequence == down->power->sequence;
    if (order->step == CLUSTER__POWER_DOWN__STEP__PREPARE && is_current)
        prepare(down, order);
    else if (order->step == CLUSTER__POWER_DOWN__STEP__GO && is_current &&
             down->stage == DOWN_READY)
        go(down);
    else
        power_down_call_off(down);
}

void power_down_check_clocks(struct power_down *down)
{
    if (down->stage != DOWN_GOING && has_resumed(down, 0)) {
        log_info("the machine has been suspended, so the node joins afresh");
        link_suspend(down->link);
        link_resume(down->link);
    }
}

void power_down_start(struct power_down *down, uv_loop_t *loop)
{
    down->hooks = (struct hooks){down->config, loop, on_prepared, .owner = down};
    hooks_start(&down->hooks);
    down->clocks = suspension_read_clocks();
    must_succeed(uv_timer_init(loop, &down->watch));
    down->watch.data = down;
}

void power_down_stop(struct power_down *down)
{
    down->stage = DOWN_NOT_ASKED;
    hooks_stop(&down->hooks);
    if (down->command != NULL)
        subprocess_abandon(down->command);
    uv_close((uv_handle_t *)&down->watch, NULL);
}
