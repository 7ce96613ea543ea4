/* Time zones by name, from the system's database. */
#pragma once

#include "namenode/energy/classify/calendar.h"

/* Reads "UTC", an offset ahead of it such as "+05:30" or "UTC-8", or an IANA name. A name gives the
 * changes from 1970 to 2100. It sets TZ for a moment, so no other thread may be running. */
int time_zone_load(const char *text, struct time_zone *zone, struct error *err);
