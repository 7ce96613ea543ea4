/* Notes and errors for the person who runs torpor-plan. */
#pragma once

#include "common/error.h"

/* One line on standard error. */
void warn_user(const char *format, ...) PRINTF_LIKE(1);
