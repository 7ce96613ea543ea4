/* Every command that a drive is ever sent. No I/O.
 *
 * None of these can make a SCSI STOP or an ATA SLEEP, from which a read brings no drive back. */
#pragma once

#include <stdint.h>

#include "datanode/drive/condition.h"

enum {
    COMMAND_MAX_BYTES = 16,
    COMMAND_DATA_MAX_BYTES = 512,
};

struct command {
    const char *name;
    uint8_t size;
    uint8_t bytes[COMMAND_MAX_BYTES];
    uint16_t data_size; /* The most that the drive sends back. */
};

struct command_text {
    char text[3 * COMMAND_MAX_BYTES];
};

/* Such as "1b 00 00 00 30 00". */
struct command_text command_text(const struct command *command);

struct command scsi_inquiry(void);
struct command scsi_inquire_conditions(void);
struct command scsi_request_sense(void);
struct command scsi_test_unit_ready(void);
struct command scsi_start(void);
struct command scsi_release_timers(void);

/* For active, idle_b, idle_c and standby_z. */
struct command scsi_enter(enum condition condition);

struct command ata_identify(void);
struct command ata_check_power_mode(void);

/* For the same four. ATA has no command for active, so that one has the drive read a sector. */
struct command ata_enter(enum condition condition);
