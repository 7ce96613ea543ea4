/* The sizes that a file's blocks may have. */
#pragma once

#include "common/units.h"

#define BLOCK_SIZE_MIN (128 * KIB)
#define BLOCK_SIZE_MAX (64 * GIB)

/* Sets `err` to the whole rule, so that the client and the NameNode give the same advice whichever
 * part of it is broken. Returns `code`. */
int block_size_refuse(uint64_t size, int code, struct error *err);
