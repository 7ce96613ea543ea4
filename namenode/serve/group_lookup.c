#include "namenode/serve/group_lookup.h"

#include "common/log.h"
#include "namenode/system_users.h"

static void lookup_work(uv_work_t *work) /* Pool thread. */
{
    struct group_lookup *lookup = CONTAINER_OF(work, struct group_lookup, work);
    lookup->failure.code = system_user_groups(lookup->user, &lookup->groups, &lookup->failure);
}

static void lookup_done(uv_work_t *work, int status)
{
    struct group_lookup *lookup = CONTAINER_OF(work, struct group_lookup, work);
    struct state *state = lookup->state;
    (void)status; /* Nothing cancels it. */
    if (lookup->failure.code != 0)
        log_warning("%s", lookup->failure.message);
    accounts_learn(&state->fs.accounts, lookup->user, lookup->groups, state->cluster.now_ms);
    state->cluster.has_news = true;
    free(lookup->user);
    lookup->user = NULL;
}

void group_lookup_start_if_wanted(struct group_lookup *lookup, uv_loop_t *loop, struct state *state)
{
    const char *user = accounts_next_wanted(&state->fs.accounts);
    if (user == NULL || lookup->user != NULL)
        return;
    *lookup = (struct group_lookup){.state = state, .user = must_strdup(user)};
    if (uv_queue_work(loop, &lookup->work, lookup_work, lookup_done) != 0) {
        free(lookup->user);
        lookup->user = NULL;
    }
}
