/* The time, for code at the edge. Code that decides is given the time as an argument. */
#pragma once

#include <stdint.h>

#define SECOND_MS UINT64_C(1000)
#define MINUTE_MS (60 * SECOND_MS)
#define HOUR_MS   (60 * MINUTE_MS)
#define DAY_MS    (24 * HOUR_MS)

/* Since 1970. It can jump. */
uint64_t clock_wall_ms(void);

/* From an arbitrary start. It never goes back. */
uint64_t clock_steady_ms(void);
