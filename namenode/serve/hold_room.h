/* The memory of calls that are held, of which one user gets only a share. No I/O. */
#pragma once

#include "common/error.h"
#include "common/id_map.h"

/* Start it zeroed. It holds no memory while no call is held. */
struct hold_room {
    size_t bytes;
    struct id_map by_user;
};

/* ERR_AGAIN if there is no room for a call with a request of this size. */
int hold_room_take(struct hold_room *room, const char *user, size_t request_bytes,
                   struct error *err);
void hold_room_give_back(struct hold_room *room, const char *user, size_t request_bytes);
