#include "datanode/drive/rest_state.h"

#include "common/array.h"

enum rest_mode rest_state_target(const struct rest_state *state)
{
    return state->closed ? REST_STOPPED : state->wanted;
}

bool rest_state_is_up(const struct rest_state *state)
{
    return state->mode == REST_ACTIVE && !state->in_doubt;
}

static bool must_come_up(const struct rest_state *state)
{
    if (state->in_doubt && !state->closed)
        return true;
    return state->mode > (state->user_count > 0 ? REST_ACTIVE : rest_state_target(state));
}

static uint64_t time_to_lower(const struct rest_state *state)
{
    if (state->user_count > 0 || state->mode >= rest_state_target(state))
        return REST_NEVER;
    if (state->closed)
        return state->retry_ms;
    uint64_t idle_at_ms = state->used_ms + MIN(state->idle_ms, REST_NEVER - state->used_ms);
    return MAX(idle_at_ms, state->retry_ms);
}

enum rest_step rest_state_next(const struct rest_state *state, uint64_t now_ms, uint64_t *until_ms)
{
    uint64_t lower_ms = time_to_lower(state);
    uint64_t check_ms = state->closed || state->mode == REST_ACTIVE ? REST_NEVER : state->check_ms;
    *until_ms = MIN(lower_ms, check_ms);
    if (must_come_up(state))
        return REST_STEP_RAISE;
    if (now_ms >= lower_ms)
        return state->synced ? REST_STEP_LOWER : REST_STEP_SYNC;
    return now_ms >= check_ms ? REST_STEP_CHECK : REST_STEP_WAIT;
}
