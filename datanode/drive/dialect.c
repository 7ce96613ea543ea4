#include "datanode/drive/dialect.h"

#include "datanode/drive/identity.h"

static bool needs_time(const struct reply *reply)
{
    return reply->outcome == OUTCOME_NEEDS_START || reply->outcome == OUTCOME_NOT_YET;
}

/* SATA. Linux turns down a power condition in START STOP UNIT, so these go by pass-through. */

static int sata_read_conditions(struct device *device, condition_set *conditions, struct error *err)
{
    struct reply reply;
    int rv = device_send(device, ata_identify(), &reply, err);
    *conditions = identity_ata_conditions(reply_data(&reply));
    return rv;
}

static enum condition sata_ask(struct device *device)
{
    struct reply reply;
    struct error ignored;
    if (device_send(device, ata_check_power_mode(), &reply, &ignored) != 0)
        return CONDITION_UNKNOWN;
    return sense_ata_condition(&reply.sense);
}

static int sata_wake(struct device *device, enum condition from, struct error *err)
{
    if (from <= CONDITION_IDLE_A)
        return 0;
    struct reply reply;
    int rv = device_send(device, ata_enter(CONDITION_ACTIVE), &reply, err);
    /* A SAS adapter in front of the drive may want it started in its own way. */
    return needs_time(&reply) ? device_await_ready(device, err) : rv;
}

const struct dialect dialect_sata = {
    .name = "sata",
    .enter = ata_enter,
    .read_conditions = sata_read_conditions,
    .ask = sata_ask,
    .wake = sata_wake,
};

/* SAS */

static int sas_read_conditions(struct device *device, condition_set *conditions, struct error *err)
{
    struct reply reply;
    int rv = device_send(device, scsi_inquire_conditions(), &reply, err);
    *conditions = rv == 0 ? identity_scsi_conditions(reply_data(&reply)) : CONDITIONS_ALL;
    return reply.outcome == OUTCOME_REFUSED ? 0 : rv;
}

static enum condition sas_ask(struct device *device)
{
    struct reply reply;
    struct error ignored;
    if (device_send(device, scsi_request_sense(), &reply, &ignored) != 0)
        return CONDITION_UNKNOWN;
    struct sense sense = sense_parse(reply_data(&reply));
    return sense_scsi_condition(&sense);
}

static int sas_wake(struct device *device, enum condition from, struct error *err)
{
    if (from > CONDITION_IDLE_A && from != CONDITION_STOPPED) {
        struct reply reply;
        int rv = device_send(device, scsi_enter(CONDITION_ACTIVE), &reply, err);
        if (rv != 0 && reply.outcome != OUTCOME_REFUSED && !needs_time(&reply))
            return rv;
    }
    return device_await_ready(device, err);
}

const struct dialect dialect_sas = {
    .name = "sas",
    .enter = scsi_enter,
    .read_conditions = sas_read_conditions,
    .ask = sas_ask,
    .wake = sas_wake,
    .release_timers = scsi_release_timers,
};
