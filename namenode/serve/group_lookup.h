/* Looks up the groups that fs/accounts.h wants, on libuv's pool. One lookup runs at a time, so that
 * a directory server that hangs cannot take the threads that the store needs. */
#pragma once

#include <uv.h>

#include "namenode/state.h"

struct group_lookup {
    uv_work_t work;
    struct state *state;

    /* The pool thread's while there is a `user`. */
    char *user;
    struct groups groups;
    struct error failure;
};

/* `lookup` starts zeroed, and it and `state` must outlast the loop. */
void group_lookup_start_if_wanted(struct group_lookup *lookup, uv_loop_t *loop,
                                  struct state *state);
