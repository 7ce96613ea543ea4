/* Every function here is entered and left with the rest's lock held, and drops it to block. */
#include "datanode/drive/minder.h"

#include "datanode/drive/flush.h"
#include "datanode/drive/rest.h"

#define RETRY_MS (10 * MINUTE_MS)

static void sync_volume(struct rest *rest)
{
    struct error err;
    rest->state.synced = true; /* A use meanwhile takes this back. */
    lock_release(&rest->lock);
    int rv = flush_volume_at(rest->volume_path, rest->state_directory, &err);
    if (rv != 0)
        log_error("%s", err.message);
    lock_acquire(&rest->lock);
    if (rv != 0 && !rest->state.closed) {
        rest->state.synced = false;
        rest->state.retry_ms = clock_steady_ms() + RETRY_MS;
    }
}

static bool commands_drive(const struct rest *rest)
{
    return rest->has_drive && rest->control != DRIVE_HANDS_OFF;
}

/* Between these two the lock is free, and the drive may be used. */

static void turn_to_drive(struct rest *rest)
{
    uint64_t volume_id = rest->volume_id;
    bool dry_run = rest->control == DRIVE_DRY_RUN;
    rest->deadline_ms = clock_steady_ms() + rest->timeout_ms;
    must_succeed(pthread_cond_broadcast(&rest->progressed));
    lock_release(&rest->lock);
    drive_prepare(&rest->drive, volume_id, dry_run);
}

static void return_from_drive(struct rest *rest)
{
    lock_acquire(&rest->lock);
    rest->deadline_ms = REST_NEVER;
    rest->drive_status = drive_status(&rest->drive);
    rest->state.check_ms = clock_steady_ms() + rest->check_interval_ms;
}

static void raise_drive(struct rest *rest, bool may_spin_up)
{
    struct inrush_turn turn;
    lock_release(&rest->lock);
    bool may_go = !may_spin_up || inrush_begin(rest->inrush, &turn);
    lock_acquire(&rest->lock);
    if (!may_go)
        return;
    turn_to_drive(rest);
    drive_raise(&rest->drive);
    if (may_spin_up)
        inrush_end(rest->inrush, turn);
    return_from_drive(rest);
}

static void note_active(struct rest_state *state)
{
    state->mode = REST_ACTIVE;
    state->synced = false;
    state->used_ms = clock_steady_ms();
    state->retry_ms = 0;
}

static void raise_disk(struct rest *rest)
{
    bool may_spin_up = rest->state.in_doubt || rest->state.mode == REST_STOPPED;
    rest->state.in_doubt = false;
    if (commands_drive(rest))
        raise_drive(rest, may_spin_up);
    note_active(&rest->state);
}

static void lower_disk(struct rest *rest)
{
    struct rest_state *state = &rest->state;
    bool was_closed = state->closed;
    enum rest_mode target = rest_state_target(state);
    enum rest_mode reached = target;
    if (commands_drive(rest)) {
        turn_to_drive(rest);
        reached = drive_lower(&rest->drive, target);
        return_from_drive(rest);
    }
    state->mode = reached;
    bool is_still_wanted = was_closed == state->closed && target == rest_state_target(state);
    if (reached < target && is_still_wanted)
        state->retry_ms = state->closed ? REST_NEVER : clock_steady_ms() + RETRY_MS;
}

static void check_drive(struct rest *rest)
{
    turn_to_drive(rest);
    bool was_woken = drive_was_woken(&rest->drive);
    return_from_drive(rest);
    if (was_woken)
        note_active(&rest->state);
}

void *minder_run(void *context)
{
    static void (*const steps[])(struct rest * rest) = {
        [REST_STEP_RAISE] = raise_disk,
        [REST_STEP_SYNC] = sync_volume,
        [REST_STEP_LOWER] = lower_disk,
        [REST_STEP_CHECK] = check_drive,
    };
    struct rest *rest = context;
    lock_acquire(&rest->lock);
    while (!rest->stopping) {
        uint64_t until_ms;
        rest->step = rest_state_next(&rest->state, clock_steady_ms(), &until_ms);
        if (rest->step == REST_STEP_WAIT) {
            must_succeed(pthread_cond_broadcast(&rest->progressed));
            lock_wait_until(&rest->lock, &rest->minder_needed, until_ms);
        } else {
            steps[rest->step](rest);
        }
    }
    if (commands_drive(rest)) {
        turn_to_drive(rest);
        drive_release(&rest->drive);
        return_from_drive(rest);
    }
    rest->ended = true;
    must_succeed(pthread_cond_broadcast(&rest->progressed));
    lock_release(&rest->lock);
    return NULL;
}
