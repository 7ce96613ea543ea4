/* The last point of the NameNode's history that this node was told of, and its file in
 * datanode.dir: docs/datanode-format.md. Loading and saving block. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "common/error.h"
#include "proto/cluster.pb-c.h"

/* A zeroed one is that of a node that has never been told any. */
struct position {
    bool known;
    uint64_t epoch;
    uint64_t epoch_started_ms;
    uint64_t transaction;
    uint64_t serial_limit;
};

/* NULL gives an unknown one. */
struct position position_from_message(const Cluster__Position *message);
Cluster__Position position_to_message(const struct position *position);

bool position_equals(const struct position *a, const struct position *b);

/* Without a file, or with another cluster's, the position is unknown. A damaged or newer file is
 * an error. */
int position_load(const char *directory, const char *cluster_id, struct position *position,
                  struct error *err);

int position_save(const char *directory, const char *cluster_id, const struct position *position,
                  struct error *err);
