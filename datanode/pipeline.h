/* The streaming part of a write: packets flow down, and acknowledgements come back up.
 *
 *   upstream --packet--> verify --forward--> downstream
 *                          '--> write, and sync if asked
 *   upstream <--ack, with our status put first-- downstream
 *
 * One thread does both. It stores a packet before it looks for the next acknowledgement, so one
 * that it passes up holds for this node too. Bulk data is written first, and forwarded from the
 * page cache. */
#pragma once

#include "common/checksum.h"
#include "datanode/exchange.h"
#include "datanode/replica_writer.h"

enum {
    PIPELINE_MAX_NODES = 64,
    ACK_MAX_BYTES = 1024,
    ACK_ARENA_BYTES = 64 * 1024,
};

struct pipeline_plan {
    struct exchange *exchange;
    struct replica_writer *writer;
    struct checksum_kind checksum; /* The client's. */
    struct socket *downstream;     /* NULL at the pipeline's end. */
    size_t downstream_count;       /* Of all nodes after this one. */
};

/* Runs until the last packet is acknowledged. On failure it has told upstream which node is to
 * blame, if upstream still listens. */
int pipeline_run(const struct pipeline_plan *plan, struct error *err);

bool pipeline_ack_reports_failure(const Hdfs__Ack *ack);
