/* Any number of DataNodes on one loop. Each has its own connection and speaks the real cluster
 * link, TLS included. They keep a list of their replicas, and no bytes, so a copy takes no time. */
#pragma once

#include <uv.h>

#include "common/address.h"
#include "common/cluster_key.h"
#include "proto/cluster.pb-c.h"

struct fleet;

/* Borrows `namenode` and `key`. The nodes connect, and connect again whenever they are cut off. */
struct fleet *fleet_new(uv_loop_t *loop, const struct address *namenode,
                        const struct cluster_key *key, uint32_t node_count);

/* The lists of replicas, so that a later run can go on from them. Load them before the loop runs.
 */
void fleet_save(const struct fleet *fleet, const char *path);
void fleet_load(struct fleet *fleet, const char *path);

/* As if a client had written it to the volume, or read it there. */
void fleet_write(struct fleet *fleet, uint64_t volume_id, const Cluster__Replica *replica);
void fleet_read(struct fleet *fleet, uint32_t port, uint64_t block_id, uint64_t bytes);

/* As if a client's request had reached each node in standby. */
void fleet_wake_all(struct fleet *fleet);

/* These two strike the node with the most replicas. It loses one of each volume's unnoticed and
 * connects again, so that it must list them all; or it stays away. */
void fleet_upset_fullest(struct fleet *fleet);
void fleet_kill_fullest(struct fleet *fleet);

/* Whether every node, once cut off, stays away. */
void fleet_set_away(struct fleet *fleet, bool is_away);

struct fleet_counts {
    uint32_t joined;
    uint32_t awake;
    uint64_t replicas;
    /* Since the fleet was made. */
    uint64_t copied;
    uint64_t listed;
    uint64_t scrubbed;
};

struct fleet_counts fleet_count(const struct fleet *fleet);
