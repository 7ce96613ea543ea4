#include "datanode/drive/rest.h"

#include "common/clock.h"
#include "datanode/drive/minder.h"

#define HANGS "does not answer; check it and its cable"

void rest_init(struct rest *rest, const struct config *config, size_t volume_index,
               struct inrush *inrush)
{
    *rest = (struct rest){
        .volume_path = must_strdup(config->volumes.items[volume_index]),
        .state_directory = must_strdup(config->directory),
        .timeout_ms = config->drive_timeout_ms,
        .check_interval_ms = config->drive_check_ms,
        .inrush = inrush,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .minder_needed = PTHREAD_COND_INITIALIZER,
        .progressed = PTHREAD_COND_INITIALIZER,
        .state = {.used_ms = clock_steady_ms(), .check_ms = REST_NEVER},
        .deadline_ms = REST_NEVER,
    };
    struct drive_naming naming;
    rest->has_drive = naming_find(config, volume_index, &naming);
    if (rest->has_drive) {
        drive_init(&rest->drive, &naming, config, rest->state_directory);
        rest->drive_status = drive_status(&rest->drive);
    }
}

int rest_start(struct rest *rest, struct error *err)
{
    int errnum = pthread_create(&rest->minder, NULL, minder_run, rest);
    rest->has_minder = errnum == 0;
    return errnum == 0 ? 0 : error_errno(err, errnum, "cannot start a thread");
}

static void call_minder(struct rest *rest)
{
    must_succeed(pthread_cond_signal(&rest->minder_needed));
}

void rest_stop(struct rest *rest)
{
    lock_acquire(&rest->lock);
    rest->stopping = true;
    call_minder(rest);
    must_succeed(pthread_cond_broadcast(&rest->progressed));
    lock_release(&rest->lock);
}

bool rest_free(struct rest *rest, uint64_t until_ms)
{
    lock_acquire(&rest->lock);
    while (rest->has_minder && !rest->ended && clock_steady_ms() < until_ms)
        lock_wait_until(&rest->lock, &rest->progressed, until_ms);
    bool hangs = rest->has_minder && !rest->ended;
    lock_release(&rest->lock);
    if (hangs) {
        log_warning("the disk of %s is still busy, and is left as it is", rest->volume_path);
        must_succeed(pthread_detach(rest->minder));
        return false;
    }
    if (rest->has_minder)
        must_succeed(pthread_join(rest->minder, NULL));
    free(rest->volume_path);
    free(rest->state_directory);
    return true;
}

void rest_set(struct rest *rest, enum rest_mode wanted, uint64_t idle_ms)
{
    lock_acquire(&rest->lock);
    rest->state.wanted = wanted;
    rest->state.idle_ms = idle_ms;
    if (!rest->state.closed) {
        rest->state.retry_ms = 0;
        call_minder(rest);
    }
    lock_release(&rest->lock);
}

void rest_set_control(struct rest *rest, enum drive_control control)
{
    lock_acquire(&rest->lock);
    if (rest->has_drive && control != rest->control) {
        rest->control = control;
        rest->state.in_doubt = true;
        if (!rest->state.closed)
            call_minder(rest);
    }
    lock_release(&rest->lock);
}

void rest_set_volume_id(struct rest *rest, uint64_t volume_id)
{
    lock_acquire(&rest->lock);
    rest->volume_id = volume_id;
    lock_release(&rest->lock);
}

static bool is_overdue(const struct rest *rest)
{
    return clock_steady_ms() >= rest->deadline_ms;
}

struct rest_status rest_status(struct rest *rest)
{
    lock_acquire(&rest->lock);
    struct rest_status status = {rest->state.wanted, rest->state.mode, rest->drive_status};
    if (is_overdue(rest))
        snprintf(status.drive.trouble, sizeof status.drive.trouble, HANGS);
    lock_release(&rest->lock);
    status.drive.wear = wear_at(status.drive.wear, clock_wall_ms());
    return status;
}

/* Uses */

static bool is_up(const struct rest *rest)
{
    bool leaves_drive_alone = rest->step == REST_STEP_WAIT || rest->step == REST_STEP_SYNC;
    return rest_state_is_up(&rest->state) && leaves_drive_alone;
}

static void await(struct rest *rest, bool (*is_reached)(const struct rest *rest))
{
    while (rest->has_minder && !rest->stopping && !is_reached(rest) && !is_overdue(rest)) {
        call_minder(rest);
        lock_wait_until(&rest->lock, &rest->progressed, rest->deadline_ms);
    }
}

void rest_enter(struct rest *rest)
{
    lock_acquire(&rest->lock);
    rest->state.user_count++;
    await(rest, is_up);
    lock_release(&rest->lock);
}

static void remove_user(struct rest *rest)
{
    if (--rest->state.user_count == 0 && rest_state_target(&rest->state) != REST_ACTIVE)
        call_minder(rest);
}

void rest_leave(struct rest *rest)
{
    lock_acquire(&rest->lock);
    rest->state.synced = false;
    rest->state.used_ms = clock_steady_ms();
    remove_user(rest);
    lock_release(&rest->lock);
}

bool rest_begin_glance(struct rest *rest)
{
    lock_acquire(&rest->lock);
    bool may_look = is_up(rest);
    if (may_look)
        rest->state.user_count++;
    lock_release(&rest->lock);
    return may_look;
}

void rest_end_glance(struct rest *rest)
{
    lock_acquire(&rest->lock);
    remove_user(rest);
    lock_release(&rest->lock);
}

/* The node's sleep */

static bool has_settled(const struct rest *rest)
{
    uint64_t until_ms;
    enum rest_step step = rest_state_next(&rest->state, clock_steady_ms(), &until_ms);
    return step == REST_STEP_WAIT && rest->step == REST_STEP_WAIT;
}

void rest_close(struct rest *rest, bool synced)
{
    lock_acquire(&rest->lock);
    rest->state.closed = true;
    rest->state.synced = rest->state.synced || synced;
    rest->state.retry_ms = 0;
    call_minder(rest); /* Even with nothing to do, it must drop its timer. */
    await(rest, has_settled);
    lock_release(&rest->lock);
}

int rest_open(struct rest *rest, struct error *err)
{
    lock_acquire(&rest->lock);
    rest->state.closed = false;
    rest->state.retry_ms = 0;
    /* Another program may have stopped it, and that may be why the volume failed. */
    rest->state.in_doubt = rest->control != DRIVE_HANDS_OFF;
    rest->state.user_count++;
    await(rest, is_up);
    bool hangs = is_overdue(rest);
    const char *device = rest->drive_status.device;
    lock_release(&rest->lock);
    if (hangs)
        return error_set(err, ERR_TIMEOUT, "the drive %s of %s " HANGS, device, rest->volume_path);
    return 0;
}
