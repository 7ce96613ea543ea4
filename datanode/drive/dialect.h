/* What differs between SATA and SAS. Every function blocks. */
#pragma once

#include "datanode/drive/device.h"

struct dialect {
    const char *name;
    struct command (*enter)(enum condition condition);
    /* It may spin a drive up, so it is for one that is awake. */
    int (*read_conditions)(struct device *device, condition_set *conditions, struct error *err);
    /* Leaves the drive as it is. CONDITION_UNKNOWN if that fails. */
    enum condition (*ask)(struct device *device);
    /* Returns once the drive takes I/O. */
    int (*wake)(struct device *device, enum condition from, struct error *err);
    /* NULL where our commands leave the drive's own timers running. */
    struct command (*release_timers)(void);
};

extern const struct dialect dialect_sata;
extern const struct dialect dialect_sas;
