/* The lines that give a volume its drive. There is no other way for one to get a device.
 *
 *   datanode.drive = VOLUME DEVICE [sata | sas] [idle_b | idle_c]
 */
#pragma once

#include "datanode/config.h"
#include "datanode/drive/dialect.h"

enum {
    DEVICE_PATH_SIZE = 256
};

struct drive_naming {
    size_t volume_index;
    char device[DEVICE_PATH_SIZE];
    const struct dialect *dialect; /* NULL: ask the drive. */
    enum condition low;
};

/* Opens no device. */
int naming_check(const struct config *config, struct error *err);

/* For settings that passed the check. Returns whether the volume has a drive. */
bool naming_find(const struct config *config, size_t volume_index, struct drive_naming *naming);
