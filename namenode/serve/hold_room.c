#include "namenode/serve/hold_room.h"

#include <stdlib.h>
#include <string.h>

#include "common/hash.h"
#include "common/memory.h"
#include "common/units.h"

#define ROOM_BYTES  (64 * MIB)
#define SHARE_BYTES (16 * MIB)
/* Added for each call, which bounds their number too. */
#define CALL_BYTES 512

struct share {
    uint64_t id;
    size_t bytes;
};

int hold_room_take(struct hold_room *room, const char *user, size_t request_bytes,
                   struct error *err)
{
    size_t bytes = CALL_BYTES + request_bytes;
    uint64_t id = hash_bytes(user, strlen(user));
    struct share *share = id_map_get(&room->by_user, id);
    if (share != NULL && share->bytes + bytes > SHARE_BYTES) {
        return error_set(err, ERR_AGAIN,
                         "%s has %s of calls waiting, which is the limit for one user; try again",
                         user, units_size(SHARE_BYTES).text);
    }
    if (room->bytes + bytes > ROOM_BYTES) {
        return error_set(err, ERR_AGAIN, "%s of calls are waiting, which is the limit; try again",
                         units_size(ROOM_BYTES).text);
    }
    if (share == NULL) {
        share = must_memdup(&(struct share){.id = id}, sizeof *share);
        id_map_add(&room->by_user, share);
    }
    share->bytes += bytes;
    room->bytes += bytes;
    return 0;
}

void hold_room_give_back(struct hold_room *room, const char *user, size_t request_bytes)
{
    size_t bytes = CALL_BYTES + request_bytes;
    struct share *share = id_map_get(&room->by_user, hash_bytes(user, strlen(user)));
    share->bytes -= bytes;
    room->bytes -= bytes;
    if (share->bytes == 0)
        free(id_map_remove(&room->by_user, share->id));
    if (room->bytes == 0)
        id_map_free(&room->by_user);
}
