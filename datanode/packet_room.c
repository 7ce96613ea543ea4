#include "datanode/packet_room.h"

#include <stdlib.h>

#include "common/array.h"
#include "common/clock.h"
#include "common/units.h"

/* 256KiB of data, with room for its checksums. */
#define ORDINARY_BYTES (272 * KIB)
#define SHARED_BYTES   (128 * MIB)

/* Makes room for `size` bytes in all. */
static int grow(struct packet_room *room, size_t size, struct error *err)
{
    struct buffer *body = &room->body;
    if (size > ORDINARY_BYTES) {
        size_t more = size - room->own_bytes;
        room->own_bytes = size;
        if (atomic_fetch_add(room->shared_bytes, more) + more > SHARED_BYTES) {
            return error_set(err, ERR_AGAIN,
                             "large packets take over %s; try again, or send smaller ones",
                             units_size(SHARED_BYTES).text);
        }
    }
    if (body->data != NULL && size <= body->capacity)
        return 0;
    uint8_t *data = realloc(body->data, MAX(size, 1));
    if (data == NULL)
        return error_set(err, ERR_NO_MEMORY, "out of memory");
    body->data = data;
    body->capacity = size;
    return 0;
}

int packet_room_receive(struct packet_room *room, struct socket *socket, size_t size,
                        struct error *err)
{
    struct buffer *body = &room->body;
    buffer_clear(body);
    socket->deadline_ms = clock_steady_ms() + (uint64_t)socket->timeout_ms;
    int rv;
    do {
        size_t end = MIN(size, MAX(2 * body->size, ORDINARY_BYTES));
        rv = grow(room, end, err);
        if (rv == 0)
            rv = socket_receive(socket, body->data + body->size, end - body->size, err);
        if (rv == 0)
            body->size = end;
    } while (rv == 0 && body->size < size);
    socket->deadline_ms = 0;
    if (rv == ERR_TIMEOUT) {
        return error_set(err, rv, "a packet took over %s to come",
                         units_duration((uint64_t)socket->timeout_ms).text);
    }
    return rv;
}

void packet_room_shrink(struct packet_room *room)
{
    if (room->own_bytes > 0)
        packet_room_free(room);
}

void packet_room_free(struct packet_room *room)
{
    atomic_fetch_sub(room->shared_bytes, room->own_bytes);
    room->own_bytes = 0;
    buffer_free(&room->body);
}
