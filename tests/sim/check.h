/* The checker. It judges by the modelled DataNodes' truth and by what clients were told, and never
 * by the NameNode's verdicts, node states or plans.
 *
 *   check_data.c      after each event: nothing acknowledged is lost
 *   check_commands.c  as each is decided: deletes, sleeps, repairs, and what readers are told
 *   knowledge.c       what the NameNode has been told, and so can be blamed for
 *   ending.c          once the faults stop: recovery */
#pragma once

#include "namenode/energy/topology.h"
#include "tests/sim/events.h"
#include "tests/sim/ledger.h"
#include "tests/sim/network.h"

struct ending {
    uint32_t stage;
    uint64_t stage_started_ms;
    uint64_t commanded_ms; /* When the NameNode last woke a node, or had one copy or delete. */
    char lack[ERROR_MESSAGE_SIZE]; /* What the stage still waits for. */
};

void check_after_event(struct sim *sim);
void check_command(struct sim *sim, struct link *link, const Cluster__Command *command);
void check_locations(struct sim *sim, const struct ledger_block *block, const struct copies *named);
void check_bytes_served(struct sim *sim, const struct ledger_block *block,
                        const struct copies *named);

/* Call it as the report reaches the NameNode. */
void knowledge_hear(struct sim *sim, struct link *link, const Cluster__Report *report);

/* Whether the NameNode may count the drive's replica as a copy of the closed block: it is one, on a
 * connected host, or else word of its loss has yet to arrive. */
bool knowledge_allows_counting(const struct ledger_block *block, const struct drive *drive);

/* Stops the clients and the faults, and demands recovery. */
event_handler ending_begin;

/* Sets of hosts, and of racks, have a bit for each. */

static inline uint32_t set_of(uint32_t index)
{
    return 1U << index;
}

static inline uint32_t set_size(uint32_t set)
{
    return (uint32_t)__builtin_popcount(set);
}

/* The racks that those hosts are in. */
uint32_t check_racks_of(struct sim *sim, uint32_t hosts);
