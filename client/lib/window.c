#include "client/lib/window.h"

#include <stdlib.h>

#include "client/lib/failure.h"

static struct window_slot *next_slot(struct window *window)
{
    return &window->slots[window->next % WINDOW_PACKETS];
}

int window_fill(struct window *window, const void *data, size_t size, struct error *err)
{
    struct window_slot *slot = next_slot(window);
    if (slot->data == NULL) {
        slot->data = malloc(WINDOW_PACKET_BYTES +
                            (size_t)checksum_bytes(CHECKSUM_STORED, WINDOW_PACKET_BYTES));
        if (slot->data == NULL)
            return failure_no_memory(err);
        slot->sums = slot->data + WINDOW_PACKET_BYTES;
    }
    memcpy(slot->data + window->filled_bytes, data, size);
    window->filled_bytes += size;
    return 0;
}

const struct window_slot *window_seal(struct window *window, uint64_t offset)
{
    struct window_slot *slot = next_slot(window);
    size_t size = window->filled_bytes;
    checksum_compute(CHECKSUM_STORED, slot->data, size, slot->sums);
    slot->packet = (struct packet){
        .offset = offset,
        .sequence = window->next++,
        .sums_size = (uint32_t)checksum_bytes(CHECKSUM_STORED, size),
        .data_size = (uint32_t)size,
        .last = size == 0,
        /* Torpor syncs every finished block. Apache HDFS has to be asked. */
        .sync = size == 0,
    };
    window->filled_bytes = 0;
    return slot;
}

bool window_acknowledge(struct window *window, int64_t sequence)
{
    if (window_unacknowledged(window) == 0 || sequence != window->oldest)
        return false;
    window->oldest++;
    return true;
}

void window_free(struct window *window)
{
    for (size_t i = 0; i < WINDOW_PACKETS; i++)
        free(window->slots[i].data);
    *window = (struct window){0};
}
