#include "datanode/drive/wear.h"

#include <inttypes.h>
#include <limits.h>
#include <stdio.h>

#include "common/checksum.h"
#include "common/clock.h"
#include "common/file.h"
#include "common/wire.h"

static const uint8_t magic[] = {'T', 'W', 'E', 'R'};

enum {
    WEAR_VERSION = 1,
    FILE_MAX_BYTES = 64 * 1024, /* Enough to read the version of any later format. */
};

/* Where the fields lie. */
enum {
    AT_VERSION = 4,
    AT_DAY = 6,
    AT_SPIN_UPS = 10,
    AT_PARKS = 14,
    AT_OUTSIDE_WAKES = 18,
    AT_CRC = 22,
    FILE_BYTES = 26,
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

static uint32_t crc_of(const uint8_t *bytes)
{
    return checksum_extend(CHECKSUM_STORED.type, 0, bytes, AT_CRC);
}

static int decode(const char *path, struct slice content, struct wear *wear, struct error *err)
{
    const uint8_t *bytes = content.data;
    bool is_ours = content.size >= AT_DAY && memcmp(bytes, magic, sizeof magic) == 0;
    if (is_ours && wire_get_u16(bytes + AT_VERSION) > WEAR_VERSION)
        return error_set(err, ERR_UNSUPPORTED, "%s is a newer Torpor's; upgrade, or remove it",
                         path);
    if (!is_ours || content.size != FILE_BYTES || wire_get_u32(bytes + AT_CRC) != crc_of(bytes))
        return error_set(err, ERR_CORRUPT, "%s is damaged; remove it", path);
    *wear = (struct wear){
        .day = wire_get_u32(bytes + AT_DAY),
        .spin_ups = wire_get_u32(bytes + AT_SPIN_UPS),
        .parks = wire_get_u32(bytes + AT_PARKS),
        .outside_wakes = wire_get_u32(bytes + AT_OUTSIDE_WAKES),
    };
    return 0;
}

int wear_load(const char *directory, uint64_t volume_id, struct wear *wear, struct error *err)
{
    char path[PATH_MAX];
    *wear = (struct wear){0};
    if (locate(path, directory, volume_id, err) != 0)
        return error_code_of(err);
    struct buffer content = {0};
    int rv = file_read(path, FILE_MAX_BYTES, &content, err);
    if (rv == 0)
        rv = decode(path, buffer_slice(&content), wear, err);
    buffer_free(&content);
    return rv == ERR_NOT_FOUND ? 0 : rv;
}

int wear_save(const char *directory, uint64_t volume_id, const struct wear *wear, struct error *err)
{
    char path[PATH_MAX];
    if (locate(path, directory, volume_id, err) != 0)
        return error_code_of(err);
    uint8_t bytes[FILE_BYTES];
    memcpy(bytes, magic, sizeof magic);
    wire_put_u16(bytes + AT_VERSION, WEAR_VERSION);
    wire_put_u32(bytes + AT_DAY, wear->day);
    wire_put_u32(bytes + AT_SPIN_UPS, wear->spin_ups);
    wire_put_u32(bytes + AT_PARKS, wear->parks);
    wire_put_u32(bytes + AT_OUTSIDE_WAKES, wear->outside_wakes);
    wire_put_u32(bytes + AT_CRC, crc_of(bytes));
    return file_publish(path, bytes, sizeof bytes, 0644, err);
}
