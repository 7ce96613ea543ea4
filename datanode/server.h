/* The DataNode's port, on the loop's thread. A connection is in one of three places:
 *
 *   accept --> idle --a whole request--> waiting --the gate is open--> running
 *               ^----------------------- after a read --------------------'
 *
 * Only a running one has a thread, so slow and silent clients cost a descriptor and no more. */
#pragma once

#include "datanode/gate.h"
#include "datanode/store.h"
#include "datanode/suspicions.h"
#include "datanode/traffic.h"
#include "datanode/workers.h"

struct server {
    const struct config *config;
    struct store *store;
    struct workers *workers;
    struct gate *gate;
    struct suspicions *suspicions;

    uv_tcp_t listener;
    uv_timer_t idle_timer; /* Runs only while there are idle connections. */
    struct list idle;      /* Longest idle first. */
    struct list waiting;
    struct list running;
    size_t idle_count;
    uint32_t transfer_count; /* Waiting or running. */
    struct traffic traffic;
    bool stopping;
};

/* The caller fills in the first five members, and calls server_stop() also after a failure. */
int server_start(struct server *server, uv_loop_t *loop, struct error *err);

/* Starts the requests that waited for the gate. */
void server_resume(struct server *server);

/* Closes the connections that were kept after a read. A new one, whose request may be on its way,
 * is left its time. */
void server_close_kept(struct server *server);

/* The traffic since the last call, running transfers included. The caller frees it. */
struct traffic server_take_traffic(struct server *server);

/* Cuts every connection. The loop runs on until their threads are done. */
void server_stop(struct server *server);
