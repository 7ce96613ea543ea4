/* What a store would hold, had it been given all of the rig's records. */
#pragma once

#include "tests/unit/namenode/helper_rig.h"

size_t rig_row_count(const struct rig *rig, Stored__Record__RowCase kind);

/* Applies the rows in order of their keys. */
void rig_load(const struct rig *rig, struct state *loaded);
