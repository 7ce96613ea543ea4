#include "datanode/drive/rests.h"

struct rests *rests_create(const struct config *config)
{
    size_t count = config->volumes.count;
    struct rests *rests = must_calloc(1, sizeof *rests + count * sizeof *rests->items);
    rests->count = count;
    for (size_t i = 0; i < count; i++)
        rest_init(&rests->items[i], config, i);
    return rests;
}

int rests_start(struct rests *rests, struct error *err)
{
    int rv = 0;
    for (size_t i = 0; rv == 0 && i < rests->count; i++)
        rv = rest_start(&rests->items[i], err);
    return rv;
}

void rests_destroy(struct rests *rests)
{
    for (size_t i = 0; i < rests->count; i++)
        rest_free(&rests->items[i]);
    free(rests);
}
