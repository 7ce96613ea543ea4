#include "datanode/drive/sense.h"

#include "common/array.h"

enum {
    FORMAT_MASK = 0x7e, /* Without the valid bit, and the one that marks a deferred error. */
    FORMAT_FIXED = 0x70,
    FORMAT_DESCRIPTOR = 0x72,
    HEADER_BYTES = 8,
    FIXED_CODES_END = 14,
    DESCRIPTOR_ATA = 0x09,
    DESCRIPTOR_ATA_BYTES = 14,

    KEY_MASK = 0x0f,
    KEY_NONE = 0x0,
    KEY_RECOVERED = 0x1,
    KEY_NOT_READY = 0x2,
    KEY_ILLEGAL_REQUEST = 0x5,
    KEY_UNIT_ATTENTION = 0x6,
    KEY_ABORTED = 0xb,

    ASC_NOT_READY = 0x04,
    ASC_LOW_POWER = 0x5e,
    ASCQ_ATA_REGISTERS = 0x1d,
    ASCQ_NEEDS_START = 0x02,
    ASCQ_NEEDS_OPERATOR = 0x03,

    ATA_STATUS_ERROR = 0x01,
    ATA_STATUS_FAULT = 0x20,
    ATA_STATUS_READY = 0x40,
    ATA_STATUS_BUSY = 0x80,
    ATA_ERROR_ABORTED = 0x04,
};

static uint8_t byte_at(struct slice bytes, size_t index)
{
    return index < bytes.size ? bytes.data[index] : 0;
}

/* Some kernels put the registers elsewhere, which shows as a status that no drive gives. */
static void take_registers(struct sense *sense, uint8_t error, uint8_t status, uint8_t count)
{
    if ((status & (ATA_STATUS_READY | ATA_STATUS_BUSY)) != ATA_STATUS_READY)
        return;
    sense->has_registers = true;
    sense->ata_error = error;
    sense->ata_status = status;
    sense->ata_count = count;
}

static struct sense parse_fixed(struct slice bytes)
{
    struct sense sense = {
        .valid = bytes.size > 2,
        .key = byte_at(bytes, 2) & KEY_MASK,
        .asc = byte_at(bytes, 12),
        .ascq = byte_at(bytes, 13),
    };
    /* In any other sense these bytes hold a block address. */
    bool is_ata = sense.asc == 0 && (sense.ascq == ASCQ_ATA_REGISTERS || sense.key == KEY_ABORTED);
    if (is_ata && bytes.size >= FIXED_CODES_END)
        take_registers(&sense, bytes.data[3], bytes.data[4], bytes.data[6]);
    return sense;
}

static struct sense parse_descriptors(struct slice bytes)
{
    struct sense sense = {
        .valid = bytes.size > 1,
        .key = byte_at(bytes, 1) & KEY_MASK,
        .asc = byte_at(bytes, 2),
        .ascq = byte_at(bytes, 3),
    };
    size_t end = MIN(bytes.size, (size_t)HEADER_BYTES + byte_at(bytes, HEADER_BYTES - 1));
    for (size_t at = HEADER_BYTES; at + DESCRIPTOR_ATA_BYTES <= end;) {
        const uint8_t *descriptor = bytes.data + at;
        size_t size = 2 + (size_t)descriptor[1];
        if (descriptor[0] == DESCRIPTOR_ATA && size >= DESCRIPTOR_ATA_BYTES)
            take_registers(&sense, descriptor[3], descriptor[13], descriptor[5]);
        at += size;
    }
    return sense;
}

struct sense sense_parse(struct slice bytes)
{
    switch (byte_at(bytes, 0) & FORMAT_MASK) {
    case FORMAT_FIXED:
        return parse_fixed(bytes);
    case FORMAT_DESCRIPTOR:
        return parse_descriptors(bytes);
    default:
        return (struct sense){0};
    }
}

static enum outcome judge_not_ready(const struct sense *sense)
{
    if (sense->asc != ASC_NOT_READY || sense->ascq == ASCQ_NEEDS_OPERATOR)
        return OUTCOME_FAILED;
    return sense->ascq == ASCQ_NEEDS_START ? OUTCOME_NEEDS_START : OUTCOME_NOT_YET;
}

enum outcome sense_outcome(const struct sense *sense)
{
    if (!sense->valid || (sense->ata_status & ATA_STATUS_FAULT) != 0)
        return OUTCOME_FAILED;
    if (sense->key == KEY_NOT_READY)
        return judge_not_ready(sense);
    if ((sense->ata_status & ATA_STATUS_ERROR) != 0)
        return sense->ata_error == ATA_ERROR_ABORTED ? OUTCOME_REFUSED : OUTCOME_FAILED;

    switch (sense->key) {
    case KEY_NONE:
    case KEY_RECOVERED:
        return OUTCOME_DONE;
    case KEY_ILLEGAL_REQUEST:
        return OUTCOME_REFUSED;
    case KEY_UNIT_ATTENTION:
        return OUTCOME_REPEAT;
    case KEY_ABORTED: /* With a code it is the transport's doing, and not the drive's. */
        return sense->asc == 0 ? OUTCOME_REFUSED : OUTCOME_FAILED;
    default:
        return OUTCOME_FAILED;
    }
}

enum condition sense_scsi_condition(const struct sense *sense)
{
    /* Each has two codes: it was entered by a timer, or by a command. */
    static const enum condition by_ascq[] = {
        CONDITION_UNKNOWN,   CONDITION_IDLE_A,    CONDITION_STANDBY_Z, CONDITION_IDLE_A,
        CONDITION_STANDBY_Z, CONDITION_IDLE_B,    CONDITION_IDLE_B,    CONDITION_IDLE_C,
        CONDITION_IDLE_C,    CONDITION_STANDBY_Y, CONDITION_STANDBY_Y,
    };
    if (sense->asc == ASC_LOW_POWER)
        return sense->ascq < COUNT_OF(by_ascq) ? by_ascq[sense->ascq] : CONDITION_UNKNOWN;
    if (sense->asc == ASC_NOT_READY && sense->ascq == ASCQ_NEEDS_START)
        return CONDITION_STOPPED;
    bool is_plain = sense->valid && sense->key == KEY_NONE && sense->asc == 0;
    return is_plain ? CONDITION_ACTIVE : CONDITION_UNKNOWN;
}

enum condition sense_ata_condition(const struct sense *sense)
{
    static const struct {
        uint8_t count;
        enum condition condition;
    } modes[] = {
        {0x00, CONDITION_STANDBY_Z}, {0x01, CONDITION_STANDBY_Y}, {0x40, CONDITION_STANDBY_Z},
        {0x41, CONDITION_ACTIVE},    {0x80, CONDITION_IDLE_A},    {0x81, CONDITION_IDLE_A},
        {0x82, CONDITION_IDLE_B},    {0x83, CONDITION_IDLE_C},    {0xff, CONDITION_ACTIVE},
    };
    for (size_t i = 0; sense->has_registers && i < COUNT_OF(modes); i++) {
        if (modes[i].count == sense->ata_count)
            return modes[i].condition;
    }
    return CONDITION_UNKNOWN;
}
