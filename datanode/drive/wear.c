#include "datanode/drive/wear.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>

#include "common/clock.h"
#include "common/file.h"
#include "common/wire.h"
#include "datanode/state_file.h"

/* Where the fields lie. */
enum {
    AT_DAY = 6,
    AT_SPIN_UPS = 10,
    AT_PARKS = 14,
    AT_OUTSIDE_WAKES = 18,
    FILE_BYTES = 26,
};

static const struct state_format format = {
    .magic = "TWER",
    .version = 1,
    .file_size = FILE_BYTES,
    .newer_advice = "upgrade, or remove it",
    .damaged_advice = "remove it",
};

struct wear wear_at(struct wear wear, uint64_t wall_ms)
{
    uint32_t today = (uint32_t)(wall_ms / DAY_MS);
    return wear.day == today || wear.day == today + 1 ? wear : (struct wear){.day = today};
}

static int locate(char *path, const char *directory, uint64_t volume_id, struct error *err)
{
    char name[32];
    snprintf(name, sizeof name, "wear-%016" PRIx64, volume_id);
    return file_join(path, directory, name, err);
}

static struct wear decode(const uint8_t *bytes)
{
    return (struct wear){
        .day = wire_get_u32(bytes + AT_DAY),
        .spin_ups = wire_get_u32(bytes + AT_SPIN_UPS),
        .parks = wire_get_u32(bytes + AT_PARKS),
        .outside_wakes = wire_get_u32(bytes + AT_OUTSIDE_WAKES),
    };
}

int wear_load(const char *directory, uint64_t volume_id, struct wear *wear, struct error *err)
{
    char path[PATH_MAX];
    *wear = (struct wear){0};
    if (locate(path, directory, volume_id, err) != 0)
        return error_code_of(err);
    uint8_t bytes[FILE_BYTES];
    int rv = state_file_load(path, &format, bytes, err);
    if (rv == 0)
        *wear = decode(bytes);
    return rv == ERR_NOT_FOUND ? 0 : rv;
}

int wear_save(const char *directory, uint64_t volume_id, const struct wear *wear, struct error *err)
{
    char path[PATH_MAX];
    if (locate(path, directory, volume_id, err) != 0)
        return error_code_of(err);
    uint8_t bytes[FILE_BYTES];
    wire_put_u32(bytes + AT_DAY, wear->day);
    wire_put_u32(bytes + AT_SPIN_UPS, wear->spin_ups);
    wire_put_u32(bytes + AT_PARKS, wear->parks);
    wire_put_u32(bytes + AT_OUTSIDE_WAKES, wear->outside_wakes);
    return state_file_save(path, &format, bytes, err);
}
