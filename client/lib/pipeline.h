/* Sends one block down a chain of DataNodes, and collects their acknowledgements. */
#pragma once

#include "client/lib/client.h"
#include "client/lib/window.h"

struct pipeline {
    struct torpor_client *client;      /* Borrowed, as are the next two. */
    struct window *window;             /* Outlives a failure, with all that is unacknowledged. */
    const Hdfs__LocatedBlock *located; /* While open. */
    struct socket socket;
    struct arena arena; /* For one reply at a time. */
    uint64_t sent_bytes;
    bool sent_lately;
    size_t culprit; /* After a failure: the index of the node to blame. */
};

void pipeline_init(struct pipeline *pipeline, struct torpor_client *client, struct window *window);

static inline bool pipeline_is_open(const struct pipeline *pipeline)
{
    return pipeline->socket.fd >= 0;
}

/* When any of the next four fails, the pipeline is closed and the error is ERR_UNAVAILABLE. */

/* Starts a new block on the nodes of `located`, of which there must be one or more. */
int pipeline_open(struct pipeline *pipeline, const Hdfs__LocatedBlock *located, struct error *err);

/* Sends the window's next packet, which holds data, and waits until the window has a free slot. */
int pipeline_send(struct pipeline *pipeline, struct error *err);

/* Ends the block, waits until every node has it on disk, and closes. */
int pipeline_finish(struct pipeline *pipeline, struct error *err);

/* Call it at intervals, so that the nodes do not give up on an idle writer. */
int pipeline_keep_alive(struct pipeline *pipeline, struct error *err);

void pipeline_free(struct pipeline *pipeline);
