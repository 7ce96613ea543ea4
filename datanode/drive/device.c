#include "datanode/drive/device.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <scsi/sg.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "common/array.h"
#include "common/clock.h"
#include "common/log.h"

enum {
    SENSE_MAX_BYTES = 64,
    STATUS_CHECK_CONDITION = 0x02,
    DRIVER_STATUS_MASK = 0x07, /* The next bit only says that there is sense data. */
    ATTEMPTS = 4,              /* A drive may have several pieces of news queued. */
    READY_POLL_MS = 100,
};

void device_close(struct device *device)
{
    if (device->fd >= 0)
        close(device->fd);
    device->fd = -1;
}

/* Read-only, since udev probes a disk whenever a descriptor that could write to it is closed. */
static int open_once(struct device *device, struct error *err)
{
    if (device->fd < 0)
        device->fd = open(device->path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);
    if (device->fd < 0)
        return error_errno(err, errno,
                           "check datanode.drive and the user's rights; cannot open it");
    return 0;
}

static int explain_ioctl(int errnum, struct error *err)
{
    if (errnum == ENOTTY || errnum == EINVAL)
        return error_set(err, ERR_INVALID, "it is no SATA or SAS drive; check datanode.drive");
    if (errnum == EPERM || errnum == EACCES)
        return error_set(err, ERR_DENIED, "SG_IO is not permitted; grant CAP_SYS_RAWIO");
    error_format_errno(err, errnum, "SG_IO failed");
    return err->code = ERR_IO;
}

static int deliver(struct device *device, struct command *command, struct reply *reply,
                   struct error *err)
{
    uint8_t sense[SENSE_MAX_BYTES] = {0};
    *reply = (struct reply){.outcome = OUTCOME_FAILED};
    sg_io_hdr_t request = {
        .interface_id = 'S',
        .cmdp = command->bytes,
        .cmd_len = command->size,
        .sbp = sense,
        .mx_sb_len = sizeof sense,
        .dxfer_direction = command->data_size > 0 ? SG_DXFER_FROM_DEV : SG_DXFER_NONE,
        .dxferp = command->data_size > 0 ? reply->data : NULL,
        .dxfer_len = command->data_size,
        .timeout = (unsigned)device->timeout_ms,
    };
    if (ioctl(device->fd, SG_IO, &request) != 0) {
        int rv = explain_ioctl(errno, err);
        device_close(device); /* A drive that was pulled comes back as another. */
        return rv;
    }
    bool has_status = request.status == 0 || request.status == STATUS_CHECK_CONDITION;
    if (!has_status || request.host_status != 0 || (request.driver_status & DRIVER_STATUS_MASK)) {
        return error_set(err, ERR_IO, "%s got no answer (status %#x, host %#x, driver %#x)",
                         command->name, request.status, request.host_status, request.driver_status);
    }
    reply->data_size = command->data_size - MIN((size_t)MAX(request.resid, 0), command->data_size);
    reply->sense = sense_parse((struct slice){sense, MIN(request.sb_len_wr, sizeof sense)});
    reply->outcome = request.status == 0 ? OUTCOME_DONE : sense_outcome(&reply->sense);
    return 0;
}

int device_send(struct device *device, struct command command, struct reply *reply,
                struct error *err)
{
    *reply = (struct reply){.outcome = device->dry_run ? OUTCOME_DONE : OUTCOME_FAILED};
    log_write(device->dry_run ? LOG_LEVEL_INFO : LOG_LEVEL_DEBUG, "%s %s %s: %s",
              device->dry_run ? "dry run: would send" : "sending", device->path, command.name,
              command_text(&command).text);
    if (device->dry_run)
        return 0;

    int rv = open_once(device, err);
    for (int attempt = 0; rv == 0 && attempt < ATTEMPTS; attempt++) {
        rv = deliver(device, &command, reply, err);
        if (reply->outcome != OUTCOME_REPEAT)
            break;
    }
    if (rv != 0 || reply->outcome == OUTCOME_DONE)
        return rv;
    bool refused = reply->outcome == OUTCOME_REFUSED;
    return error_set(err, refused ? ERR_UNSUPPORTED : ERR_IO, "%s %s with sense %02x/%02x/%02x",
                     command.name, refused ? "was refused" : "failed", reply->sense.key,
                     reply->sense.asc, reply->sense.ascq);
}

int device_await_ready(struct device *device, struct error *err)
{
    uint64_t deadline_ms = clock_steady_ms() + device->timeout_ms;
    for (;;) {
        struct reply reply;
        int rv = device_send(device, scsi_test_unit_ready(), &reply, err);
        if (reply.outcome != OUTCOME_NEEDS_START && reply.outcome != OUTCOME_NOT_YET)
            return rv;
        if (clock_steady_ms() >= deadline_ms)
            return error_wrap(err, "it did not become ready");
        if (reply.outcome == OUTCOME_NEEDS_START) {
            rv = device_send(device, scsi_start(), &reply, err);
            if (rv != 0 && reply.outcome != OUTCOME_NOT_YET)
                return rv;
        }
        (void)poll(NULL, 0, READY_POLL_MS); /* A signal only makes it ask sooner. */
    }
}
