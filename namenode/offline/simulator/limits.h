/* What every model here holds to. */
#pragma once

#include "common/clock.h"

/* The longest load: ten years. */
#define SPAN_MAX_MS (3660 * DAY_MS)

/* The queueing estimate has no bound. Past this, the wait shows as bytes left over. */
#define UTILISATION_MAX 0.99
