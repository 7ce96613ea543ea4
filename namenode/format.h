/* Making a new, empty cluster. */
#pragma once

#include "namenode/config.h"

/* Writes the key file and the metadata. It refuses a directory that already holds metadata. */
int format_namenode(const struct config *config, struct error *err);
