/* Prints every command that the DataNode can send to a drive, as "NAME: BYTES". It sends none. */
#include <stdio.h>

#include "common/array.h"
#include "datanode/drive/commands.h"

static void print(struct command command)
{
    printf("%s: %s\n", command.name, command_text(&command).text);
}

int main(void)
{
    static const enum condition conditions[] = {CONDITION_ACTIVE, CONDITION_IDLE_B,
                                                CONDITION_IDLE_C, CONDITION_STANDBY_Z};
    for (size_t i = 0; i < COUNT_OF(conditions); i++) {
        print(scsi_enter(conditions[i]));
        print(ata_enter(conditions[i]));
    }
    print(scsi_inquiry());
    print(scsi_inquire_conditions());
    print(scsi_request_sense());
    print(scsi_test_unit_ready());
    print(scsi_start());
    print(scsi_release_timers());
    print(ata_identify());
    print(ata_check_power_mode());
    return 0;
}
