/* What can be found wrong with a directory of driver files, with nothing sent or run. */
#pragma once

#include "common/error.h"

/* Gives the first fault. `directory` may be NULL, for no drivers. */
int driver_check_directory(const char *directory, struct error *err);
