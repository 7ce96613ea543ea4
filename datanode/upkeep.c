#include "datanode/upkeep.h"

#include "common/clock.h"

#define RETRY_FIRST_MS SECOND_MS
#define RETRY_MAX_MS   (5 * MINUTE_MS)
/* A volume that comes back does not reset the delay; only this long without a fault does. So a disk
 * that keeps failing stays out for longer each time. */
#define FORGIVE_AFTER_MS (2 * RETRY_MAX_MS)

static void run(struct job *job)
{
    struct upkeep *upkeep = CONTAINER_OF(job, struct upkeep, job);
    if (upkeep->retries_faults)
        store_retry_faults(upkeep->store);
    store_measure_nearly_full(upkeep->store);
}

static void on_done(struct job *job)
{
    struct upkeep *upkeep = CONTAINER_OF(job, struct upkeep, job);
    upkeep->running = false;
    gate_leave(upkeep->gate);
}

/* The first sight of a fault only starts the wait. */
static bool take_turn_to_retry(struct upkeep *upkeep, uint64_t now_ms)
{
    uint64_t waited_ms = now_ms - upkeep->last_retry_ms;
    bool is_new = upkeep->retry_delay_ms == 0 || waited_ms > FORGIVE_AFTER_MS;
    if (!is_new && waited_ms < upkeep->retry_delay_ms)
        return false;
    upkeep->last_retry_ms = now_ms;
    upkeep->retry_delay_ms =
        is_new ? RETRY_FIRST_MS : MIN(2 * upkeep->retry_delay_ms, RETRY_MAX_MS);
    return !is_new;
}

void upkeep_tick(struct upkeep *upkeep, uint64_t now_ms)
{
    if (upkeep->running || !upkeep->gate->open || upkeep->gate->sleep_wanted)
        return;
    struct store_troubles troubles = store_troubles(upkeep->store);
    upkeep->retries_faults = troubles.faulty && take_turn_to_retry(upkeep, now_ms);
    if (!upkeep->retries_faults && !troubles.nearly_full)
        return;
    upkeep->running = true;
    upkeep->job = (struct job){.run = run, .done = on_done};
    gate_enter(upkeep->gate);
    workers_submit(upkeep->workers, &upkeep->job);
}
