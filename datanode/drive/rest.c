#include "datanode/drive/rest.h"

#include "common/clock.h"
#include "datanode/drive/minder.h"

void rest_init(struct rest *rest, const struct config *config, size_t volume_index)
{
    *rest = (struct rest){
        .volume_path = config->volumes.items[volume_index],
        .state_directory = config->directory,
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .minder_needed = PTHREAD_COND_INITIALIZER,
        .step_done = PTHREAD_COND_INITIALIZER,
        .state = {.used_ms = clock_steady_ms(), .check_ms = REST_NEVER},
    };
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

void rest_free(struct rest *rest)
{
    lock_acquire(&rest->lock);
    rest->stopping = true;
    call_minder(rest);
    lock_release(&rest->lock);
    if (rest->has_minder)
        must_succeed(pthread_join(rest->minder, NULL));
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

struct rest_status rest_status(struct rest *rest)
{
    lock_acquire(&rest->lock);
    struct rest_status status = {rest->state.wanted, rest->state.mode};
    lock_release(&rest->lock);
    return status;
}

/* Uses */

static bool is_up(const struct rest *rest)
{
    return rest_state_is_up(&rest->state) && !rest->switching;
}

static void await(struct rest *rest, bool (*is_reached)(const struct rest *rest))
{
    while (rest->has_minder && !is_reached(rest)) {
        call_minder(rest);
        lock_wait(&rest->lock, &rest->step_done);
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
    return step == REST_STEP_WAIT && !rest->switching;
}

void rest_close(struct rest *rest)
{
    lock_acquire(&rest->lock);
    rest->state.closed = true;
    rest->state.synced = true;
    rest->state.retry_ms = 0;
    call_minder(rest); /* Even with nothing to do, it must drop its timer. */
    await(rest, has_settled);
    lock_release(&rest->lock);
}

void rest_open(struct rest *rest)
{
    lock_acquire(&rest->lock);
    rest->state.closed = false;
    rest->state.retry_ms = 0;
    lock_release(&rest->lock);
    rest_enter(rest);
}
