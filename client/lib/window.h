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

    /* Places in the current block. */
    uint64_t next_offset; /* Where the next packet starts. */
    uint64_t sealed_bytes;
    uint64_t acknowledged_bytes;
};

enum packet_kind {
    PACKET_PLAIN,
    PACKET_SYNCING, /* Acknowledged only once the block so far is on disk. May be empty. */
    PACKET_ENDING,  /* Ends the block, and is empty. */
};

static inline size_t window_unacknowledged(const struct window *window)
{
    return (size_t)(window->next - window->oldest);
}

/* A sealed packet that is not yet acknowledged. */
const struct window_slot *window_slot(const struct window *window, int64_t sequence);

/* Whether the only packet that is left is the one that ends the block. */
bool window_is_ending(const struct window *window);

/* Whether it has all of a block, in one packet and the end, and neither is acknowledged. */
bool window_holds_block(const struct window *window);

/* Between blocks, when every packet is acknowledged. The new one has `length` bytes already. */
void window_start_block(struct window *window, uint64_t length);

/* The next three need a free slot: fewer than WINDOW_PACKETS unacknowledged. */

/* Adds data that fits to the next packet. */
int window_fill(struct window *window, const void *data, size_t size, struct error *err);

/* Finishes the next packet. */
void window_seal(struct window *window, enum packet_kind kind);

/* For more data after a packet that may have ended in mid-chunk. A checksum covers a whole chunk,
 * so the next packet starts with that chunk again, or with as much of it as this writer wrote. */
int window_reopen_chunk(struct window *window, struct error *err);

/* Frees the oldest slot, if `sequence` is its packet's. */
bool window_acknowledge(struct window *window, int64_t sequence);

void window_free(struct window *window);
