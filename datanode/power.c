#include "datanode/power.h"

#include "common/log.h"

/* Returns whether the state changed. */
static bool apply(struct power *power, enum power_event event)
{
    enum power_state next = power_state_after(power->state, event);
    if (next == power->state)
        return false;
    power->state = next;
    power->gate.open = power_state_serves(next);
    if (next == POWER_FALLING_ASLEEP || next == POWER_WAKING)
        workers_submit(power->workers, &power->job);
    return true;
}

static void confirm_if_settled(struct power *power)
{
    enum power_state wanted = power->gate.sleep_wanted ? POWER_ASLEEP : POWER_AWAKE;
    if (!power->owes_confirmation || power->state != wanted)
        return;
    power->owes_confirmation = false;
    power->events->confirm(power->owner, power->gate.sleep_wanted, power->sequence);
}

static void wish(struct power *power, bool sleep)
{
    power->gate.sleep_wanted = sleep;
    power->owes_confirmation = true;
}

/* Takes every step that needs no waiting. */
static void advance(struct power *power)
{
    for (bool moved = !power->stopping; moved;) {
        confirm_if_settled(power);
        bool has_work = power->gate.work_count > 0;
        if (power->state == POWER_ASLEEP && has_work && !power->is_sealed)
            wish(power, false);
        moved = apply(power, power->gate.sleep_wanted ? POWER_SLEEP_WANTED : POWER_WAKE_WANTED) ||
                (!has_work && apply(power, POWER_DRAINED));
    }
}

static void reopen_volumes(struct power *power)
{
    struct error err;
    if (!interrupt_sleep(&power->interrupt, power->store->config->wake_delay_ms))
        return;
    if (store_open(power->store, &err) != 0)
        log_error("%s", err.message); /* The node stays up, so that it can report the faults. */
}

/* On a worker, while no other work touches the volumes. The state holds still meanwhile: only the
 * end of this leads out of either. */
static void switch_volumes(struct job *job)
{
    struct power *power = CONTAINER_OF(job, struct power, job);
    if (power->state == POWER_FALLING_ASLEEP)
        store_close(power->store);
    else
        reopen_volumes(power);
}

static void on_volumes_switched(struct job *job)
{
    struct power *power = CONTAINER_OF(job, struct power, job);
    if (power->stopping)
        return;
    apply(power, POWER_VOLUMES_SWITCHED);
    if (power->state == POWER_ASLEEP) {
        log_info("asleep (standby)");
        power->events->fell_asleep(power->owner);
    } else {
        log_info("awake");
        /* Before any work starts, so that the NameNode hears of the wake first. */
        confirm_if_settled(power);
        power->events->woke(power->owner);
    }
    advance(power);
}

static void on_demand_changed(struct gate *gate)
{
    advance(CONTAINER_OF(gate, struct power, gate));
}

void power_init(struct power *power)
{
    power->state = POWER_AWAKE;
    power->gate = (struct gate){.open = true, .demand_changed = on_demand_changed};
    power->job = (struct job){.run = switch_volumes, .done = on_volumes_switched};
    interrupt_init(&power->interrupt, -1);
}

void power_command(struct power *power, bool sleep, uint64_t sequence)
{
    power->sequence = sequence;
    wish(power, sleep);
    advance(power);
}

void power_seal(struct power *power, bool is_sealed)
{
    power->is_sealed = is_sealed;
    advance(power);
}

void power_forget_commands(struct power *power)
{
    power->sequence = 0;
    if (power->state != POWER_ASLEEP && power->state != POWER_AWAKE)
        power_command(power, false, 0);
}

bool power_is_asleep(const struct power *power)
{
    return power->state == POWER_ASLEEP || power->state == POWER_WAKING;
}

void power_stop(struct power *power)
{
    power->stopping = true;
    power->gate.open = false;
    interrupt_raise(&power->interrupt);
}
