#include "datanode/hooks.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/clock.h"
#include "common/file.h"
#include "common/lock.h"
#include "common/log.h"
#include "common/text.h"

#define MARK_NAME       "drained"
#define VETO_TIMEOUT_MS MINUTE_MS
#define RESUME_RETRY_MS (15 * SECOND_MS)

enum {
    RESUME_TRIES = 20
};

static void advance(uv_timer_t *timer);

static void advance_in(struct hooks *hooks, uint64_t delay_ms)
{
    must_succeed(uv_timer_start(&hooks->timer, advance, delay_ms, 0));
}

struct subprocess *hooks_run_command(const struct hooks *hooks, const char *command,
                                     uint64_t timeout_ms, subprocess_callback *done, void *context)
{
    word_list words;
    struct error err;
    must_succeed(subprocess_split(command, &words, &err));
    char name[sizeof "TORPOR_NODE=" + LABEL_SIZE];
    snprintf(name, sizeof name, "TORPOR_NODE=%s", hooks->config->name);
    struct subprocess *subprocess = subprocess_start(
        hooks->loop, words.items, (char *[]){name, NULL}, timeout_ms, done, context);
    subprocess_free_words(&words);
    return subprocess;
}

/* The mark. The node is in standby or starting, so nothing waits on these calls. */

static int set_mark(struct hooks *hooks, bool is_owed, struct error *err)
{
    char path[PATH_MAX];
    int rv = file_join(path, hooks->config->directory, MARK_NAME, err);
    if (rv == 0 && is_owed)
        rv = file_publish(path, "", 0, 0644, err);
    else if (rv == 0 && unlink(path) != 0 && errno != ENOENT)
        rv = error_errno(err, errno, "cannot remove %s", path);
    hooks->owes_resume = is_owed && rv == 0;
    return rv;
}

static bool has_mark(const struct hooks *hooks)
{
    char path[PATH_MAX];
    struct error err;
    return file_join(path, hooks->config->directory, MARK_NAME, &err) == 0 &&
           access(path, F_OK) == 0;
}

/* Running them */

static void on_hook_ended(void *context, const struct subprocess_result *result);

static void run(struct hooks *hooks, enum hook hook, const char *command)
{
    uint64_t timeout_ms = hook == HOOK_VETO ? MIN(VETO_TIMEOUT_MS, hooks->config->hook_timeout_ms)
                                            : hooks->config->hook_timeout_ms;
    hooks->running = hook;
    hooks->is_interrupted = false;
    hooks->subprocess = hooks_run_command(hooks, command, timeout_ms, on_hook_ended, hooks);
}

static void conclude(struct hooks *hooks, const char *veto, const char *failure)
{
    hooks->wants_down = hooks->is_prepared = veto == NULL && failure == NULL;
    advance_in(hooks, 0);
    hooks->prepared(hooks->owner, veto, failure);
}

static void drain(struct hooks *hooks)
{
    const struct config *config = hooks->config;
    struct error err;
    if (config->resume_command != NULL && set_mark(hooks, true, &err) != 0)
        conclude(hooks, NULL, err.message);
    else if (config->drain_command != NULL)
        run(hooks, HOOK_DRAIN, config->drain_command);
    else
        conclude(hooks, NULL, NULL);
}

/* An exit status other than 0 is the veto, and what it printed is the reason. */
static void end_veto(struct hooks *hooks, const struct subprocess_result *result)
{
    char reason[ERROR_MESSAGE_SIZE];
    snprintf(reason, sizeof reason, "%.*s", (int)MIN(strcspn(result->output, "\r\n"), 200),
             result->output);
    if (result->failure.code == 0)
        drain(hooks);
    else if (result->failure.code == ERR_IO)
        conclude(hooks, reason[0] != '\0' ? reason : result->failure.message, NULL);
    else
        conclude(hooks, NULL, result->failure.message);
}

static void end_resume(struct hooks *hooks, const struct subprocess_result *result)
{
    struct error err;
    if (result->failure.code != 0) {
        log_error("datanode.resume_command: %s", result->failure.message);
        if (++hooks->resume_failure_count < RESUME_TRIES || hooks->wants_down)
            advance_in(hooks, hooks->wants_down ? 0 : RESUME_RETRY_MS);
        return;
    }
    if (set_mark(hooks, false, &err) != 0)
        log_warning("%s", err.message);
    advance_in(hooks, 0);
}

static void on_hook_ended(void *context, const struct subprocess_result *result)
{
    struct hooks *hooks = context;
    enum hook ended = hooks->running;
    hooks->running = HOOK_NONE;
    hooks->subprocess = NULL;
    if (ended == HOOK_RESUME)
        end_resume(hooks, result);
    else if (hooks->is_interrupted)
        advance_in(hooks, 0);
    else if (ended == HOOK_VETO)
        end_veto(hooks, result);
    else
        conclude(hooks, NULL, result->failure.code != 0 ? result->failure.message : NULL);
}

static void advance(uv_timer_t *timer)
{
    struct hooks *hooks = timer->data;
    const struct config *config = hooks->config;
    if (hooks->running != HOOK_NONE || hooks->is_prepared)
        return;
    if (hooks->wants_down && config->veto_command != NULL)
        run(hooks, HOOK_VETO, config->veto_command);
    else if (hooks->wants_down)
        drain(hooks);
    else if (hooks->owes_resume)
        run(hooks, HOOK_RESUME, config->resume_command);
}

void hooks_start(struct hooks *hooks)
{
    must_succeed(uv_timer_init(hooks->loop, &hooks->timer));
    hooks->timer.data = hooks;
    hooks->owes_resume = hooks->config->resume_command != NULL && has_mark(hooks);
    advance_in(hooks, 0);
}

void hooks_prepare(struct hooks *hooks)
{
    hooks->wants_down = true;
    hooks->is_prepared = false;
    advance_in(hooks, 0);
}

void hooks_call_off(struct hooks *hooks)
{
    if (!hooks->wants_down)
        return;
    hooks->wants_down = hooks->is_prepared = false;
    hooks->resume_failure_count = 0;
    if (hooks->running == HOOK_VETO || hooks->running == HOOK_DRAIN) {
        hooks->is_interrupted = true;
        subprocess_interrupt(hooks->subprocess);
    }
    advance_in(hooks, 0);
}

void hooks_stop(struct hooks *hooks)
{
    if (hooks->running == HOOK_VETO || hooks->running == HOOK_DRAIN)
        subprocess_interrupt(hooks->subprocess);
    if (hooks->subprocess != NULL)
        subprocess_abandon(hooks->subprocess);
    uv_close((uv_handle_t *)&hooks->timer, NULL);
}
