/* The truth about volumes and replicas. A replica has no bytes: its edition, its length and whether
 * it has spoiled say which they would be. */
#pragma once

#include <stdbool.h>

#include "proto/cluster.pb-c.h"
#include "tests/sim/editions.h"

struct sim;
struct host;
struct ledger_block;

enum {
    HOSTS_MAX = 14,
    HOST_DRIVES_MAX = 3,
    DRIVES_MAX = HOST_DRIVES_MAX * HOSTS_MAX + 6, /* With some replacements. */
};

struct drive {
    uint32_t index;
    uint64_t volume_id;
    char name[24];
    struct host *host;
    uint64_t capacity_bytes;
    bool full;      /* Of something other than replicas. */
    bool failed;    /* Its host cannot use it. */
    bool destroyed; /* And never will. */
    bool retiring;

    bool told_failed; /* For the checker: the NameNode has been sent word, and it has arrived. */
};

enum replica_state {
    REPLICA_ABSENT,
    REPLICA_UNFINISHED,
    REPLICA_FINISHED,
    REPLICA_QUARANTINED,
    REPLICA_VANISHED, /* Absent, but nobody deleted it. */
};

struct replica {
    enum replica_state state;
    uint64_t stamp;
    uint64_t length;
    uint64_t synced_length;
    const struct edition *edition;
    uint64_t lost_ms; /* When it went into quarantine or vanished. */
    bool spoiled;     /* Its bytes are wrong. */
    bool survived_restart;

    /* For the checker. */
    bool told_lost;
    bool condemned; /* A Delete for it is on its way. */
};

static inline bool replica_exists(const struct replica *replica)
{
    return replica->state != REPLICA_ABSENT && replica->state != REPLICA_VANISHED;
}

/* Gives the host a new, empty drive. */
void drives_fit(struct sim *sim, struct host *host);

struct drive *drives_find(struct sim *sim, uint64_t volume_id);

static inline bool drive_is_usable_on(const struct drive *drive, const struct host *host)
{
    return drive->host == host && !drive->failed;
}

static inline bool drive_takes_writes(const struct drive *drive)
{
    return !drive->failed && !drive->full;
}

/* These two last until the event ends. */
Cluster__Volumes *drives_describe(struct sim *sim, const struct host *host);
Cluster__Replica *drive_describe_replica(struct sim *sim, const struct drive *drive,
                                         const struct ledger_block *block);

/* Each changes the replica, and reports it. */
void drive_reopen_replica(struct sim *sim, const struct drive *drive, struct ledger_block *block);
void drive_finish_replica(struct sim *sim, const struct drive *drive, struct ledger_block *block);
void drive_quarantine_replica(struct sim *sim, const struct drive *drive,
                              struct ledger_block *block);

/* The host's daemon has died. With `power_cut`, so may any byte that was not synced. */
void drives_interrupt(struct sim *sim, const struct host *host, bool power_cut);
