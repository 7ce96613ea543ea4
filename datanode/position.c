#include "datanode/position.h"

#include <limits.h>

#include "common/checksum.h"
#include "common/file.h"
#include "common/log.h"
#include "common/wire.h"

#define POSITION_NAME "position"

static const uint8_t magic[] = {'T', 'P', 'O', 'S'};

enum {
    POSITION_VERSION = 1,
    FILE_MAX_BYTES = 64 * 1024, /* Enough to read the version of any later format. */
};

/* Where the fields lie. */
enum {
    AT_VERSION = 4,
    AT_CLUSTER_ID = 6,
    AT_EPOCH = 38,
    AT_EPOCH_STARTED = 46,
    AT_TRANSACTION = 54,
    AT_SERIAL_LIMIT = 62,
    AT_CRC = 70,
    FILE_BYTES = 74,
    CLUSTER_ID_BYTES = AT_EPOCH - AT_CLUSTER_ID,
};

struct position position_from_message(const Cluster__Position *message)
{
    if (message == NULL)
        return (struct position){0};
    return (struct position){
        .known = true,
        .epoch = message->epoch,
        .epoch_started_ms = message->epoch_started_ms,
        .transaction = message->transaction,
        .serial_limit = message->serial_limit,
    };
}

Cluster__Position position_to_message(const struct position *position)
{
    Cluster__Position message = CLUSTER__POSITION__INIT;
    message.epoch = position->epoch;
    message.epoch_started_ms = position->epoch_started_ms;
    message.transaction = position->transaction;
    message.serial_limit = position->serial_limit;
    return message;
}

bool position_equals(const struct position *a, const struct position *b)
{
    return a->known == b->known && a->epoch == b->epoch &&
           a->epoch_started_ms == b->epoch_started_ms && a->transaction == b->transaction &&
           a->serial_limit == b->serial_limit;
}

static uint32_t crc_of(const uint8_t *bytes)
{
    return checksum_extend(CHECKSUM_STORED.type, 0, bytes, AT_CRC);
}

static int check_content(const char *path, struct slice content, struct error *err)
{
    bool has_version =
        content.size >= AT_CLUSTER_ID && memcmp(content.data, magic, sizeof magic) == 0;
    unsigned version = has_version ? wire_get_u16(content.data + AT_VERSION) : 0;
    if (version > POSITION_VERSION) {
        return error_set(err, ERR_UNSUPPORTED, "%s has format %u, from a newer Torpor; upgrade",
                         path, version);
    }
    if (version == 0 || content.size != FILE_BYTES ||
        wire_get_u32(content.data + AT_CRC) != crc_of(content.data)) {
        return error_set(err, ERR_CORRUPT,
                         "%s is damaged; make sure that the NameNode runs on its newest metadata, "
                         "and then remove the file",
                         path);
    }
    return 0;
}

static struct position decode(const char *path, const char *cluster_id, const uint8_t *bytes)
{
    if (memcmp(bytes + AT_CLUSTER_ID, cluster_id, CLUSTER_ID_BYTES) != 0) {
        /* That cluster's volumes are guarded by their labels. */
        log_warning("%s was left by another cluster, and will be replaced", path);
        return (struct position){0};
    }
    return (struct position){
        .known = true,
        .epoch = wire_get_u64(bytes + AT_EPOCH),
        .epoch_started_ms = wire_get_u64(bytes + AT_EPOCH_STARTED),
        .transaction = wire_get_u64(bytes + AT_TRANSACTION),
        .serial_limit = wire_get_u64(bytes + AT_SERIAL_LIMIT),
    };
}

int position_load(const char *directory, const char *cluster_id, struct position *position,
                  struct error *err)
{
    char path[PATH_MAX];
    struct buffer content = {0};
    *position = (struct position){0};
    int rv = file_join(path, directory, POSITION_NAME, err);
    if (rv == 0)
        rv = file_read(path, FILE_MAX_BYTES, &content, err);
    if (rv == 0)
        rv = check_content(path, buffer_slice(&content), err);
    if (rv == 0)
        *position = decode(path, cluster_id, content.data);
    buffer_free(&content);
    return rv == ERR_NOT_FOUND ? 0 : rv;
}

int position_save(const char *directory, const char *cluster_id, const struct position *position,
                  struct error *err)
{
    uint8_t bytes[FILE_BYTES];
    memcpy(bytes, magic, sizeof magic);
    wire_put_u16(bytes + AT_VERSION, POSITION_VERSION);
    memcpy(bytes + AT_CLUSTER_ID, cluster_id, CLUSTER_ID_BYTES);
    wire_put_u64(bytes + AT_EPOCH, position->epoch);
    wire_put_u64(bytes + AT_EPOCH_STARTED, position->epoch_started_ms);
    wire_put_u64(bytes + AT_TRANSACTION, position->transaction);
    wire_put_u64(bytes + AT_SERIAL_LIMIT, position->serial_limit);
    wire_put_u32(bytes + AT_CRC, crc_of(bytes));

    char path[PATH_MAX];
    int rv = file_join(path, directory, POSITION_NAME, err);
    return rv != 0 ? rv : file_publish(path, bytes, sizeof bytes, 0644, err);
}
