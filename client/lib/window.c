#include "client/lib/window.h"

#include <stdlib.h>
#include <sys/param.h>

#include "client/lib/failure.h"
#include "common/bulk.h"

static struct window_slot *next_slot(struct window *window)
{
    return &window->slots[window->next % WINDOW_PACKETS];
}

const struct window_slot *window_slot(const struct window *window, int64_t sequence)
{
    return &window->slots[sequence % WINDOW_PACKETS];
}

bool window_is_ending(const struct window *window)
{
    return window_unacknowledged(window) == 1 && window_slot(window, window->oldest)->packet.last;
}

bool window_holds_block(const struct window *window)
{
    return window_unacknowledged(window) == 2 && window_slot(window, window->next - 1)->packet.last;
}

void window_start_block(struct window *window, uint64_t length)
{
    window->next_offset = length;
    window->sealed_bytes = length;
    window->acknowledged_bytes = length;
}

int window_fill(struct window *window, const void *data, size_t size, struct error *err)
{
    struct window_slot *slot = next_slot(window);
    if (slot->data == NULL) {
        slot->data = bulk_alloc(WINDOW_PACKET_BYTES +
                                (size_t)checksum_bytes(CHECKSUM_STORED, WINDOW_PACKET_BYTES));
        if (slot->data == NULL)
            return failure_no_memory(err);
        slot->sums = slot->data + WINDOW_PACKET_BYTES;
    }
    memcpy(slot->data + window->filled_bytes, data, size);
    window->filled_bytes += size;
    return 0;
}

void window_seal(struct window *window, enum packet_kind kind)
{
    struct window_slot *slot = next_slot(window);
    size_t size = window->filled_bytes;
    checksum_compute(CHECKSUM_STORED, slot->data, size, slot->sums);
    slot->packet = (struct packet){
        .offset = window->next_offset,
        .sequence = window->next++,
        .sums_size = (uint32_t)checksum_bytes(CHECKSUM_STORED, size),
        .data_size = (uint32_t)size,
        .last = kind == PACKET_ENDING,
        /* Torpor syncs every finished block. Apache HDFS has to be asked. */
        .sync = kind != PACKET_PLAIN,
    };
    window->filled_bytes = 0;
    window->next_offset += size;
    window->sealed_bytes = window->next_offset;
}

int window_reopen_chunk(struct window *window, struct error *err)
{
    const struct window_slot *previous = window_slot(window, window->next - 1);
    size_t size = MIN(window->next_offset % CHUNK_SIZE, previous->packet.data_size);
    if (size == 0)
        return 0;
    window->next_offset -= size;
    return window_fill(window, previous->data + previous->packet.data_size - size, size, err);
}

bool window_acknowledge(struct window *window, int64_t sequence)
{
    if (window_unacknowledged(window) == 0 || sequence != window->oldest)
        return false;
    const struct packet *packet = &window_slot(window, window->oldest++)->packet;
    window->acknowledged_bytes = packet->offset + packet->data_size;
    return true;
}

void window_free(struct window *window)
{
    for (size_t i = 0; i < WINDOW_PACKETS; i++)
        free(window->slots[i].data);
    *window = (struct window){0};
}
