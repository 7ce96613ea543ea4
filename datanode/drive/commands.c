#include "datanode/drive/commands.h"

#include <assert.h>
#include <stdio.h>

enum {
    SCSI_REQUEST_SENSE = 0x03,
    SCSI_INQUIRY = 0x12,
    SCSI_START_STOP_UNIT = 0x1b,
    SCSI_ATA_PASS_THROUGH = 0x85,

    INQUIRY_BYTES = 36,
    PAGE_BYTES = 252,
    PAGE_POWER_CONDITION = 0x8a,

    /* Byte 4 of START STOP UNIT. */
    UNIT_START = 0x01,
    UNIT_ACTIVE = 0x10,
    UNIT_IDLE = 0x20,
    UNIT_STANDBY = 0x30,
    UNIT_OWN_CONTROL = 0x70,
};

enum {
    ATA_READ_VERIFY = 0x40,
    ATA_STANDBY_IMMEDIATE = 0xe0,
    ATA_CHECK_POWER_MODE = 0xe5,
    ATA_IDENTIFY = 0xec,
    ATA_SET_FEATURES = 0xef,

    FEATURE_EPC = 0x4a,
    EPC_GO_TO = 0x01,
    EPC_IDLE_B = 0x82,
    EPC_IDLE_C = 0x83,

    PROTOCOL_NO_DATA = 0x06,
    PROTOCOL_DATA_IN = 0x08,
    RETURN_REGISTERS = 0x20,
    READ_COUNTED_SECTORS = 0x0e,
    DEVICE_LBA = 0x40,
    SECTOR_BYTES = 512,
};

/* Where the fields of ATA PASS-THROUGH(16) lie. */
enum {
    AT_PROTOCOL = 1,
    AT_FLAGS = 2,
    AT_FEATURE = 4,
    AT_COUNT = 6,
    AT_LBA_LOW = 8,
    AT_DEVICE = 13,
    AT_OPCODE = 14,
};

struct command_text command_text(const struct command *command)
{
    struct command_text out = {""};
    for (size_t i = 0; i < command->size; i++) {
        snprintf(out.text + 3 * i, sizeof out.text - 3 * i,
                 i + 1 < command->size ? "%02x " : "%02x", command->bytes[i]);
    }
    return out;
}

/* SCSI */

struct command scsi_inquiry(void)
{
    return (struct command){"INQUIRY", 6, {SCSI_INQUIRY, 0, 0, 0, INQUIRY_BYTES}, INQUIRY_BYTES};
}

struct command scsi_inquire_conditions(void)
{
    return (struct command){"INQUIRY (power conditions)",
                            6,
                            {SCSI_INQUIRY, 1, PAGE_POWER_CONDITION, 0, PAGE_BYTES},
                            PAGE_BYTES};
}

struct command scsi_request_sense(void)
{
    return (struct command){
        "REQUEST SENSE", 6, {SCSI_REQUEST_SENSE, 0, 0, 0, PAGE_BYTES}, PAGE_BYTES};
}

struct command scsi_test_unit_ready(void)
{
    return (struct command){"TEST UNIT READY", .size = 6};
}

static struct command start_stop_unit(const char *name, uint8_t action, uint8_t modifier)
{
    return (struct command){name, 6, .bytes = {SCSI_START_STOP_UNIT, 0, 0, modifier, action}};
}

struct command scsi_start(void)
{
    return start_stop_unit("START STOP UNIT (start)", UNIT_START, 0);
}

struct command scsi_release_timers(void)
{
    return start_stop_unit("START STOP UNIT (own timers)", UNIT_OWN_CONTROL, 0);
}

struct command scsi_enter(enum condition condition)
{
    switch (condition) {
    case CONDITION_IDLE_B:
        return start_stop_unit("START STOP UNIT (idle_b)", UNIT_IDLE, 1);
    case CONDITION_IDLE_C:
        return start_stop_unit("START STOP UNIT (idle_c)", UNIT_IDLE, 2);
    case CONDITION_STANDBY_Z:
        return start_stop_unit("START STOP UNIT (standby_z)", UNIT_STANDBY, 0);
    default:
        assert(condition == CONDITION_ACTIVE);
        return start_stop_unit("START STOP UNIT (active)", UNIT_ACTIVE, 0);
    }
}

/* ATA */

static struct command pass_through(const char *name, uint8_t opcode, uint8_t count)
{
    struct command command = {name, 16, .bytes = {SCSI_ATA_PASS_THROUGH}};
    command.bytes[AT_PROTOCOL] = PROTOCOL_NO_DATA;
    command.bytes[AT_FLAGS] = RETURN_REGISTERS;
    command.bytes[AT_COUNT] = count;
    command.bytes[AT_DEVICE] = DEVICE_LBA;
    command.bytes[AT_OPCODE] = opcode;
    return command;
}

struct command ata_identify(void)
{
    struct command command = pass_through("IDENTIFY DEVICE", ATA_IDENTIFY, 1);
    command.bytes[AT_PROTOCOL] = PROTOCOL_DATA_IN;
    command.bytes[AT_FLAGS] = READ_COUNTED_SECTORS;
    command.data_size = SECTOR_BYTES;
    return command;
}

struct command ata_check_power_mode(void)
{
    return pass_through("CHECK POWER MODE", ATA_CHECK_POWER_MODE, 0);
}

static struct command go_to(const char *name, uint8_t condition_id)
{
    struct command command = pass_through(name, ATA_SET_FEATURES, condition_id);
    command.bytes[AT_FEATURE] = FEATURE_EPC;
    command.bytes[AT_LBA_LOW] = EPC_GO_TO;
    return command;
}

struct command ata_enter(enum condition condition)
{
    switch (condition) {
    case CONDITION_IDLE_B:
        return go_to("SET FEATURES (idle_b)", EPC_IDLE_B);
    case CONDITION_IDLE_C:
        return go_to("SET FEATURES (idle_c)", EPC_IDLE_C);
    case CONDITION_STANDBY_Z:
        /* Unlike EPC's way there, every drive has it. */
        return pass_through("STANDBY IMMEDIATE", ATA_STANDBY_IMMEDIATE, 0);
    default:
        assert(condition == CONDITION_ACTIVE);
        return pass_through("READ VERIFY SECTORS", ATA_READ_VERIFY, 1);
    }
}
