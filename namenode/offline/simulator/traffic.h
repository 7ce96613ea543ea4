/* Modelled clients. Within a step their load is a fluid: each node serves up to its rate, from the
 * blocks that it holds, and what is left over waits for the next step. */
#pragma once

#include "namenode/offline/simulator/flows.h"
#include "namenode/offline/simulator/stock.h"

/* A trace's reads of one block that are yet to be served. */
struct wanted_block {
    uint64_t id;
    struct block *block;
    double bytes;
};

/* One that waits for a node to wake. */
struct held_read {
    const struct trace_request *request;
    uint32_t first_block;
    uint64_t since_ms;
};

/* Sums since the caller last cleared them. Bytes count a write once for each copy. */
struct service {
    double offered_bytes;
    double servable_bytes; /* Of such a load, by the nodes that served. */
    double queued_bytes;   /* That the step in which they came did not serve. */
    double wait_byte_ms;
    uint64_t read_count;
    uint64_t woken_read_count;
    uint64_t wake_wait_ms;
};

struct traffic {
    struct world *world;
    struct stock *stock;
    struct service service;
    bool is_pressed; /* The NameNode is about to shift up, so steps should be short. */

    struct flows flows;
    ARRAY(bool) serving;
    struct load waiting_bytes;
    double unwritten_bytes; /* Written, and less than a filler block. */

    /* For a curve, whose flows add up to 1 and are kept from step to step. */
    uint64_t flows_change_count;
    double busiest_part;
    bool is_balanced;

    size_t next_request;
    struct id_map wanted_blocks;
    ARRAY(struct held_read) held_reads;
};

void traffic_init(struct traffic *traffic, struct world *world, struct stock *stock);
void traffic_free(struct traffic *traffic);

/* Whether the nodes that serve now would be past the gears' limit under this period's load. */
bool traffic_would_press(const struct traffic *traffic, const struct period *period);

/* Serves the step that is about to be passed, which lies within the period. Returns how many nodes
 * took requests. */
uint32_t traffic_serve(struct traffic *traffic, const struct period *period, uint64_t duration_ms);
