/* The cluster under test: the real NameNode, its simulated DataNodes and its clients. */
#pragma once

#include "proto/operator.pb-c.h"
#include "tests/bench/scale/errands.h"
#include "tests/bench/scale/process.h"

struct site {
    struct process namenode;
    uint32_t node_count;
    uv_loop_t *loop;
    uv_timer_t alarm;
    struct cluster_key key;
    struct crowd *crowd;
    struct files files;
};

/* Given `namenode` and `node_count`, makes a cluster or goes on with the one in the directory. */
void site_open(struct site *site, uv_loop_t *loop);
void site_close(struct site *site);

/* Starts it again after site_close(), with the nodes that it had. */
void site_reopen(struct site *site);

/* Returns the seconds from the new daemon's start to its first answer. `setting` may be NULL. */
double site_restart(struct site *site, int signal, const char *setting);

/* The nodes go on working meanwhile. */
void site_pass_time(struct site *site, uint64_t duration_ms);

/* It lasts until the next call. */
const Op__Status *site_status(struct site *site);

/* Until every node has joined and woken, every file is classified, and every copy is made and is
 * home. */
void site_settle(struct site *site);

/* Counts them as `torpor du` does, as the user who owns them. */
uint64_t site_count_files(struct site *site, const char *path);
