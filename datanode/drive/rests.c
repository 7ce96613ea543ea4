#include "datanode/drive/rests.h"

enum {
    /* A healthy drive spins up in under a third of the time that a command is allowed. */
    TURNS_IN_TIMEOUT = 3,
    STOP_WAIT_MS = 3000,
};

struct rests *rests_create(const struct config *config)
{
    size_t count = config->volumes.count;
    struct rests *rests = must_calloc(1, sizeof *rests + count * sizeof *rests->items);
    rests->count = count;
    inrush_init(&rests->inrush, config->drive_starts, config->drive_timeout_ms / TURNS_IN_TIMEOUT);
    for (size_t i = 0; i < count; i++)
        rest_init(&rests->items[i], config, i, &rests->inrush);
    return rests;
}

int rests_start(struct rests *rests, struct error *err)
{
    int rv = 0;
    for (size_t i = 0; rv == 0 && i < rests->count; i++)
        rv = rest_start(&rests->items[i], err);
    return rv;
}

void rests_take_control(struct rests *rests, bool dry_run)
{
    for (size_t i = 0; i < rests->count; i++)
        rest_set_control(&rests->items[i], dry_run ? DRIVE_DRY_RUN : DRIVE_LIVE);
}

void rests_stop(struct rests *rests)
{
    for (size_t i = 0; i < rests->count; i++)
        rest_stop(&rests->items[i]);
    inrush_cancel(&rests->inrush);
}

void rests_destroy(struct rests *rests)
{
    rests_stop(rests);
    uint64_t until_ms = clock_steady_ms() + STOP_WAIT_MS;
    bool all_freed = true;
    for (size_t i = 0; i < rests->count; i++)
        all_freed = rest_free(&rests->items[i], until_ms) && all_freed;
    if (all_freed)
        free(rests);
}
