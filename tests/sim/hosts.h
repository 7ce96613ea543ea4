/* A modelled DataNode, as proto/cluster.proto describes one. */
#pragma once

#include "tests/sim/drives.h"
#include "tests/sim/events.h"
#include "tests/sim/network.h"

enum host_power {
    HOST_OFF,
    HOST_AWAKE,
    HOST_ASLEEP,
    HOST_WAKING,
};

struct host {
    uint32_t index;
    char name[16];
    uint32_t rack;
    uint64_t wake_ms;
    bool retiring;
    bool gone; /* Removed, and switched off for good. */

    enum host_power power;
    bool wants_sleep;
    uint64_t stuck_until_ms;   /* A wake gets nowhere until then. */
    uint64_t cut_off_until_ms; /* It cannot reach the NameNode, though clients can reach it. */
    struct list work;          /* Commands about replicas. They outlast a connection. */

    struct link *link;     /* As the host sees it; NULL between connections. */
    struct link *admitted; /* As the NameNode does. */
    uint64_t power_sequence;
    bool has_position;
    Cluster__Position position;
    bool position_is_from_old; /* It was told by a NameNode that ran on old metadata. */
};

enum {
    HOST_FIRST_PORT = 9000
};

void host_start(struct sim *sim, struct host *host);
void host_crash(struct sim *sim, struct host *host, bool power_cut);

/* Whether it serves a client or another node now. If it is in standby, asking wakes it. */
bool host_answers(struct sim *sim, struct host *host);

/* `content` is a message of one of the types in Report's `kind`. With no connection it is lost. */
void host_report(struct sim *sim, struct host *host, const ProtobufCMessage *content);

/* Takes the message. */
void host_receive(struct sim *sim, struct host *host, struct message *message);

/* Its subject is the link. */
event_handler host_on_link_ended;

/* In host_work.c. */

/* The drive whose replica the host serves, or NULL if it has none. Examine asks for no stamp: 0. */
const struct drive *host_best_drive(struct sim *sim, const struct host *host,
                                    const struct ledger_block *block, uint64_t asked_stamp);

/* Carries out a command about replicas. */
void host_work(struct sim *sim, struct host *host, const Cluster__Command *command);
