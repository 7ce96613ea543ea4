/* The memory for a packet that a writer sends. Any transfer may have enough for the packets that
 * clients send by default. Larger ones share a budget, and are charged only as their bytes come. */
#pragma once

#include <stdatomic.h>

#include "common/socket.h"

/* Start it zeroed, but for the count, which all of a node's transfers share. */
struct packet_room {
    atomic_size_t *shared_bytes;
    size_t own_bytes; /* Of those. */
    struct buffer body;
};

/* Fills `body` with the next `size` bytes, all of which must come within the socket's timeout. */
int packet_room_receive(struct packet_room *room, struct socket *socket, size_t size,
                        struct error *err);

/* Gives back the room of a large packet. */
void packet_room_shrink(struct packet_room *room);
void packet_room_free(struct packet_room *room);
