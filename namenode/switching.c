#include "namenode/switching.h"

#include <stddef.h>

const char *const driver_kind_names[] = {"none", "wake-on-lan", "redfish", "command", NULL};
const char *const sleep_kind_names[] = {"standby", "suspend", "poweroff", "driver", NULL};
