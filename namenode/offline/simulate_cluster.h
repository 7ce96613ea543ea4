/* The cluster to simulate, from options or from a file with a line for each kind of server:
 *
 *     nodes=30 disks=4 disk-size=2TB awake-watts=200
 *     nodes=24 disks=12 disk-size=8TB never-off=24
 */
#pragma once

#include "common/settings.h"
#include "common/units.h"
#include "namenode/offline/simulator/scenario.h"

enum {
    SIMULATED_NODES_MAX = 5000
};

struct server_kind {
    uint32_t node_count;
    uint32_t disk_count;
    uint64_t disk_bytes; /* 0 unless it is given. */
    uint32_t never_off_count;
    struct machine machine;
};

#define DEFAULT_DISK_BYTES UINT64_C(2000000000000)

#define KIND_AT(offset, field) ((offset) + offsetof(struct server_kind, field))

/* Rows for a table whose struct has a `struct server_kind` at `offset`. */
/* clang-format off */
#define SERVER_KIND_OPTIONS(offset)                                                                \
    {"nodes", SETTING_COUNT, KIND_AT(offset, node_count), "54", .min = 1,                          \
     .max = SIMULATED_NODES_MAX, .help = "How many servers there are."},                           \
    {"disks", SETTING_COUNT, KIND_AT(offset, disk_count), "4", .min = 1, .max = SERVER_DISKS_MAX,  \
     .help = "How many disks each has."},                                                          \
    {"disk-size", SETTING_SIZE, KIND_AT(offset, disk_bytes), NULL, .min = MIB, .max = 1024 * TIB,  \
     .help = "By default 2TB, or more if a trace's files need it."},                               \
    {"never-off", SETTING_COUNT, KIND_AT(offset, never_off_count), "0",                            \
     .help = "How many of the servers also run jobs, so that only their disks can rest."},         \
    {"awake-watts", SETTING_NUMBER, KIND_AT(offset, machine.awake_watts), NULL,                    \
     .max = NODE_WATTS_MAX, .help = "What each draws when idle. By default power.awake_watts."},   \
    {"busy-watts", SETTING_NUMBER, KIND_AT(offset, machine.busy_watts), NULL,                      \
     .max = NODE_WATTS_MAX, .help = "Likewise when busy."},                                        \
    {"asleep-watts", SETTING_NUMBER, KIND_AT(offset, machine.asleep_watts), NULL,                  \
     .max = NODE_WATTS_MAX, .help = "Likewise when off."}
/* clang-format on */

/* Each adds servers, dealt to the racks in turn. The caller frees the list whatever the result. */
int cluster_add_kind(server_list *servers, const struct server_kind *kind, uint32_t rack_count,
                     struct error *err);

/* What a line leaves out is taken from `defaults`, but for the counts of nodes. */
int cluster_read_file(server_list *servers, const char *path, const struct server_kind *defaults,
                      uint32_t rack_count, struct error *err);
