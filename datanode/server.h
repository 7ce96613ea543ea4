/* The DataNode's port, on the loop's thread. A connection is in one of four places:
 *
 *   accept --> idle --a request--> queued --there is room--> waiting --the gate is open--> running
 *               ^------------------------ after a read or a new block -----------------------'
 *
 * Only a running one has a thread, so slow and silent clients cost a descriptor and no more. With
 * no room, a request takes the place of a transfer whose client lags (pace.h). If none does within
 * a moment, it is refused. */
#pragma once

#include "common/acceptor.h"
#include "common/cluster_key.h"
#include "common/pool.h"
#include "common/refusal_log.h"
#include "common/roster.h"
#include "common/workers.h"
#include "datanode/gate.h"
#include "datanode/store.h"
#include "datanode/suspicions.h"
#include "datanode/traffic.h"

struct server {
    const struct config *config;
    struct store *store;
    struct workers *workers;
    struct gate *gate;
    struct suspicions *suspicions;
    const struct cluster_key *key;

    uv_loop_t *loop;
    struct acceptor acceptor;
    struct roster roster;  /* Of the idle ones. */
    uv_timer_t idle_timer; /* Each runs only while there are such connections. */
    uv_timer_t queue_timer;
    struct list idle;
    struct list queued; /* The oldest is first, here and in `running`. */
    struct list waiting;
    struct list running;
    uint32_t queued_count;
    uint32_t transfer_count; /* Waiting or running. */
    uint32_t transfers_max;  /* The setting, or what the descriptors and the memory allow. */
    uint32_t cut_count;      /* Of those that are running, and were told to end. */
    atomic_size_t large_packet_bytes;
    struct pool next_nodes;
    struct refusal_log refusals;
    struct refusal_log expulsions;
    struct refusal_log cuts;
    struct refusal_log denials; /* For want of a token. */
    struct traffic traffic;
    bool stopping;
};

/* The caller fills in the first six members, and calls server_stop() also after a failure. */
int server_start(struct server *server, uv_loop_t *loop, struct error *err);

/* Starts the requests that waited for the gate. */
void server_resume(struct server *server);

/* Closes the connections that were kept for reuse. A new one, whose request may be on its way, is
 * left its time. */
void server_close_kept(struct server *server);

/* The traffic since the last call, running transfers included. The caller frees it. */
struct traffic server_take_traffic(struct server *server);

/* Cuts every connection. The loop runs on until their threads are done. */
void server_stop(struct server *server);
