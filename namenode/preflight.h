#pragma once

#include "common/preflight.h"

/* For --check. `values` is the struct config. */
void preflight_namenode(const void *values, struct preflight *preflight);
