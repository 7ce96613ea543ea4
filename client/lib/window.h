/* A writer's packets, from when they are filled until every replica has acknowledged them. No I/O.
 *
 *   sequence   ... acknowledged | sealed, awaiting an ack | being filled
 *                               ^ oldest                  ^ next
 */
#pragma once

#include "common/checksum.h"
#include "common/packet.h"

enum {
    WINDOW_PACKETS = 8,
    WINDOW_PACKET_BYTES = 256 * 1024,
};

struct window_slot {
    struct packet packet;
    uint8_t *data; /* Allocated on first use, and kept. */
    uint8_t *sums; /* Inside the same allocation. */
};

/* A zeroed window is empty. */
struct window {
    struct window_slot slots[WINDOW_PACKETS];
    int64_t oldest;
    int64_t next;
    size_t filled_bytes; /* Of the next packet. */
};

static inline size_t window_unacknowledged(const struct window *window)
{
    return (size_t)(window->next - window->oldest);
}

/* The next two need a free slot: fewer than WINDOW_PACKETS unacknowledged. */

/* Adds data that fits to the next packet. */
int window_fill(struct window *window, const void *data, size_t size, struct error *err);

/* Finishes the next packet, which goes at `offset` in its block. An empty one ends the block. */
const struct window_slot *window_seal(struct window *window, uint64_t offset);

/* Frees the oldest slot, if `sequence` is its packet's. */
bool window_acknowledge(struct window *window, int64_t sequence);

void window_free(struct window *window);
