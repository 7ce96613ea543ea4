/* The rests of all of a node's volumes, in the order of its settings. */
#pragma once

#include "datanode/drive/rest.h"

struct rests {
    size_t count;
    struct rest items[];
};

struct rests *rests_create(const struct config *config);

/* The caller destroys them, also after a failure. */
int rests_start(struct rests *rests, struct error *err);

/* Blocks. */
void rests_destroy(struct rests *rests);
