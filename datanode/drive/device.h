/* Delivers commands to a drive by SG_IO. Nothing else opens a device, and this opens only the one
 * that it is given. For one thread. */
#pragma once

#include "common/error.h"
#include "datanode/drive/commands.h"
#include "datanode/drive/sense.h"

struct device {
    const char *path;
    uint64_t timeout_ms;
    bool dry_run; /* Each command is logged instead, and counts as done with no data. */
    int fd;       /* -1 until the first command. It stays open, as an open can wake a drive. */
};

struct reply {
    enum outcome outcome;
    struct sense sense;
    uint8_t data[COMMAND_DATA_MAX_BYTES];
    size_t data_size;
};

static inline struct slice reply_data(const struct reply *reply)
{
    return (struct slice){reply->data, reply->data_size};
}

/* Blocks, and with a drive that hangs the kernel may take far longer than the timeout. Fails unless
 * the outcome is OUTCOME_DONE, with ERR_UNSUPPORTED for a refusal. `reply` is always filled in. */
int device_send(struct device *device, struct command command, struct reply *reply,
                struct error *err);

/* Blocks until the drive takes I/O, and starts it if it has been stopped. */
int device_await_ready(struct device *device, struct error *err);

void device_close(struct device *device);
