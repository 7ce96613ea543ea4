/* The operator's commands around a sleep that takes the whole machine down, on the loop's thread.
 *
 * Whenever the drain has been begun, the resume hook is owed. A file in datanode.dir says so, which
 * is how it comes to be run after a boot. */
#pragma once

#include "common/subprocess.h"
#include "datanode/config.h"

/* Both texts are NULL if the machine may go. They are valid during the call. */
typedef void hooks_callback(void *owner, const char *veto, const char *failure);

enum hook {
    HOOK_NONE,
    HOOK_VETO,
    HOOK_DRAIN,
    HOOK_RESUME,
};

struct hooks {
    const struct config *config;
    uv_loop_t *loop;
    hooks_callback *prepared;
    void *owner;

    bool wants_down; /* The hooks that are run follow this wish. */
    bool is_prepared;
    bool owes_resume;
    enum hook running;
    bool is_interrupted;
    struct subprocess *subprocess;
    uv_timer_t timer;
    uint32_t resume_failure_count;
};

/* The caller fills in the first four members. A resume hook that is owed runs once the loop does.
 */
void hooks_start(struct hooks *hooks);

/* Runs the veto and then the drain. `prepared` is called once, unless it is called off first. */
void hooks_prepare(struct hooks *hooks);

/* The machine is staying up, or is back. */
void hooks_call_off(struct hooks *hooks);

void hooks_stop(struct hooks *hooks);

/* Runs one of the settings' commands, which config_complete() has checked. */
struct subprocess *hooks_run_command(const struct hooks *hooks, const char *command,
                                     uint64_t timeout_ms, subprocess_callback *done, void *context);
