/* How full zones and their pools are kept. */
#pragma once

/* A zone grows when it is fuller than the first, and shrinks once it would be below the second. */
#define ZONE_FILL_HIGH 0.8
#define ZONE_FILL_LOW  0.6
