/* Modelled DataNodes. They speak the cluster protocol, never fail, and hold only totals: which
 * replicas they have is taken from the NameNode. Copies and scrubs get the time that clients leave.
 */
#pragma once

#include "namenode/blocks/cluster.h"
#include "namenode/offline/simulator/scenario.h"

struct drive {
    uint64_t capacity_bytes;
    uint64_t stored_bytes;
    uint64_t used_ms; /* When it last was. */
    enum disk_mode rest;
    uint64_t rest_after_ms;
    bool is_scrubbing;
    double scrubbed_bytes; /* In this pass. */

    /* Since the disk meter last looked. */
    double client_bytes;
    double background_bytes;
    enum speed speed;
};

struct fetch {
    Cluster__Replica replica;
    uint32_t disk;
    uint32_t source;
    double left_bytes;
};

struct server {
    bool told_to_sleep;
    uint64_t power_sequence;
    uint64_t answered_sequence;
    uint64_t booted_ms; /* When a boot that is under way will end. */
    ARRAY(struct fetch) fetches;

    /* In this step. Clients' traffic is added before the step is passed. */
    struct load served_bytes;
    ARRAY(Cluster__BlockRead) reads;
    double spare_bytes;
    double copied_out_bytes; /* Since the disk meter last looked. */
};

struct deletion {
    uint32_t disk;
    uint64_t block_id;
};

/* Servers and drives have the numbers of the NameNode's nodes and disks. */
struct servers {
    struct cluster *cluster;
    ARRAY(struct server) servers;
    ARRAY(struct drive) drives;
    ARRAY(struct deletion) deletions; /* Done, and yet to be confirmed. */
    bool has_power_commands;
    bool has_two_speed_disks;
    bool is_instant; /* Boots and copies take no time, while the cluster is being set up. */
    uint64_t sleep_count;
    uint64_t wake_count;
    uint32_t most_sleeps_in_a_day;
};

void servers_start(struct servers *servers, struct cluster *cluster, const server_list *specs);
void servers_free(struct servers *servers);

/* It only notes the command, since the NameNode is in the middle of a call. */
void servers_take_command(struct servers *servers, uint32_t node, const Cluster__Command *command);

/* Confirms what takes no time. Returns whether there was anything. */
bool servers_answer(struct servers *servers);

/* Works through a step that has just ended, and reports. */
void servers_pass(struct servers *servers, uint64_t duration_ms);

/* UINT64_MAX if none is booting. */
uint64_t servers_next_boot_ms(const struct servers *servers);

enum disk_mode servers_disk_mode(const struct servers *servers, uint32_t disk);

/* A replica has been written there. The NameNode is not told. */
void servers_note_stored(struct servers *servers, uint32_t disk, uint64_t length);
