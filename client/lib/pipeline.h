/* Sends one block down a chain of DataNodes, and collects their acknowledgements. */
#pragma once

#include "client/lib/client.h"
#include "client/lib/window.h"

struct pipeline {
    struct torpor_client *client;      /* Borrowed, as are the next two. */
    struct window *window;             /* Outlives a failure, with all that is unacknowledged. */
    const Hdfs__LocatedBlock *located; /* From when it is opened. */
    struct socket socket;
    int usual_timeout_ms; /* The socket's, before it was made longer. */
    bool is_reusable;     /* A node takes another request only after a new block. */
    struct arena arena;   /* For one reply at a time. */
    int64_t unsent;       /* The sequence number of the next packet to send. */
    bool sent_lately;
    size_t culprit;       /* After a failure: the index of the node to blame. */
    struct error setback; /* Met while idle, and left for the next flush; or else its code is 0. */
};

void pipeline_init(struct pipeline *pipeline, struct torpor_client *client, struct window *window);

static inline bool pipeline_is_open(const struct pipeline *pipeline)
{
    return pipeline->socket.fd >= 0;
}

/* When any of the next four fails, the pipeline is closed and the error is ERR_UNAVAILABLE. */

/* Starts a new block on the nodes of `located`, of which there must be one or more. If the window
 * holds the whole block, that goes along with the request, and is acknowledged on return. */
int pipeline_open(struct pipeline *pipeline, const Hdfs__LocatedBlock *located, struct error *err);

/* Reopens finished replicas under `new_stamp`. After a failure some may be open already, which the
 * next try must say with `is_retry`. */
int pipeline_append(struct pipeline *pipeline, const Hdfs__LocatedBlock *located,
                    uint64_t new_stamp, bool is_retry, struct error *err);

/* Goes on with a block after a failure, on nodes that all have what was acknowledged. Their
 * replicas take `new_stamp`. If only the block's end was outstanding, this ends the block. */
int pipeline_reopen(struct pipeline *pipeline, const Hdfs__LocatedBlock *located,
                    uint64_t new_stamp, struct error *err);

/* Sends the sealed packets that these nodes have not been sent, and waits until no more than
 * `max_unacknowledged` are left. */
int pipeline_flush(struct pipeline *pipeline, size_t max_unacknowledged, struct error *err);

/* Call it at intervals, so that the nodes do not give up on an idle writer. */
void pipeline_keep_alive(struct pipeline *pipeline);

/* Closes it once the block's end is acknowledged, and keeps the connection for another. */
void pipeline_end(struct pipeline *pipeline);

void pipeline_free(struct pipeline *pipeline);
