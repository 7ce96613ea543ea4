#pragma once

#include "common/preflight.h"

/* For --check. `values` is the struct config. It reads each volume's label, and opens no device. */
void preflight_datanode(const void *values, struct preflight *preflight);
