#include "datanode/drive/minder.h"

#include "common/clock.h"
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
        log_error("%s; its disk stays up", err.message);
    lock_acquire(&rest->lock);
    if (rv != 0 && !rest->state.closed) {
        rest->state.synced = false;
        rest->state.retry_ms = clock_steady_ms() + RETRY_MS;
    }
}

static void switch_disk(struct rest *rest, enum rest_step step)
{
    struct rest_state *state = &rest->state;
    if (step == REST_STEP_LOWER) {
        state->mode = rest_state_target(state);
    } else {
        state->mode = REST_ACTIVE;
        state->in_doubt = false;
        state->used_ms = clock_steady_ms();
    }
}

void *minder_run(void *context)
{
    struct rest *rest = context;
    lock_acquire(&rest->lock);
    while (!rest->stopping) {
        uint64_t until_ms;
        enum rest_step step = rest_state_next(&rest->state, clock_steady_ms(), &until_ms);
        if (step == REST_STEP_WAIT) {
            lock_wait_until(&rest->lock, &rest->minder_needed, until_ms);
            continue;
        }
        if (step == REST_STEP_SYNC)
            sync_volume(rest);
        else
            switch_disk(rest, step);
        must_succeed(pthread_cond_broadcast(&rest->step_done));
    }
    lock_release(&rest->lock);
    return NULL;
}
