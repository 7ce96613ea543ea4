#include "datanode/position.h"

#include <limits.h>

#include "common/file.h"
#include "common/log.h"
#include "common/wire.h"
#include "datanode/state_file.h"

#define POSITION_NAME "position"

/* Where the fields lie. */
enum {
    AT_CLUSTER_ID = 6,
    AT_EPOCH = 38,
    AT_EPOCH_STARTED = 46,
    AT_TRANSACTION = 54,
    AT_SERIAL_LIMIT = 62,
    FILE_BYTES = 74,
    CLUSTER_ID_BYTES = AT_EPOCH - AT_CLUSTER_ID,
};

static const struct state_format format = {
    .magic = "TPOS",
    .version = 1,
    .file_size = FILE_BYTES,
    .newer_advice = "upgrade",
    .damaged_advice =
        "make sure that the NameNode runs on its newest metadata, and then remove the file",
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
    uint8_t bytes[FILE_BYTES];
    *position = (struct position){0};
    int rv = file_join(path, directory, POSITION_NAME, err);
    if (rv == 0)
        rv = state_file_load(path, &format, bytes, err);
    if (rv == 0)
        *position = decode(path, cluster_id, bytes);
    return rv == ERR_NOT_FOUND ? 0 : rv;
}

int position_save(const char *directory, const char *cluster_id, const struct position *position,
                  struct error *err)
{
    uint8_t bytes[FILE_BYTES];
    memcpy(bytes + AT_CLUSTER_ID, cluster_id, CLUSTER_ID_BYTES);
    wire_put_u64(bytes + AT_EPOCH, position->epoch);
    wire_put_u64(bytes + AT_EPOCH_STARTED, position->epoch_started_ms);
    wire_put_u64(bytes + AT_TRANSACTION, position->transaction);
    wire_put_u64(bytes + AT_SERIAL_LIMIT, position->serial_limit);

    char path[PATH_MAX];
    int rv = file_join(path, directory, POSITION_NAME, err);
    return rv != 0 ? rv : state_file_save(path, &format, bytes, err);
}
