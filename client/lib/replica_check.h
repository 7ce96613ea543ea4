/* Looks at the replica on one node of `located`, over a connection of its own, without keeping its
 * bytes. */
#pragma once

#include "client/lib/client.h"

/* Reads all of it. ERR_CORRUPT means that it fails its checksums, and has been reported. */
int replica_check(struct torpor_client *client, const Hdfs__LocatedBlock *located,
                  size_t node_index, struct error *err);

/* A packet that starts at `offset` in the block has failed its checksums. Reads it again, since the
 * fault may have been the network's, and unless it is good now, tells the DataNode and the
 * NameNode. Returns whether it has. */
bool replica_report(struct torpor_client *client, const Hdfs__LocatedBlock *located,
                    size_t node_index, uint64_t offset);

/* The last step of a report. Torpor has the DataNode check the replica before it acts, but Apache
 * HDFS takes the caller's word. */
int replica_tell_namenode(struct torpor_client *client, const Hdfs__LocatedBlock *located,
                          size_t node_index, struct error *err);

/* Whether the node reacts to a request within the time allowed for a connection. */
bool replica_node_responds(struct torpor_client *client, const Hdfs__LocatedBlock *located,
                           size_t node_index);
