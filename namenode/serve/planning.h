/* Runs plan() on libuv's pool: for the cycle, and for operators who ask what it would do. */
#pragma once

#include <uv.h>

#include "namenode/blocks/cluster.h"

struct server;

struct plan_job {
    uv_work_t work;
    bool running;
    struct snapshot snapshot;
    struct plan plan;
};

/* A plan that is made to be shown. A call waits for one that began after it came. */
struct preview {
    struct plan_job job;
    uint64_t wanted; /* These three count previews. */
    uint64_t begun;
    uint64_t made;
    struct plan latest;
};

struct planning {
    struct plan_job cycle;
    struct preview preview;
};

/* Call it before the loop waits. */
void planning_work(struct server *server);

/* Once the loop has ended. */
void planning_free(struct planning *planning);

/* NULL until it is made; then it lasts until the loop turns. `*ticket` starts as 0, and is kept
 * from one try to the next. */
const struct plan *preview_ask(struct preview *preview, uint64_t *ticket);
