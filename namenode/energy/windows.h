/* Recurring times at which every node is awake, as for a nightly backup. */
#pragma once

#include "namenode/energy/classify/calendar.h"

enum {
    WAKE_WINDOWS_MAX = 32
};

struct wake_window {
    uint8_t weekdays; /* A bit for each on which it begins. */
    uint16_t start_minute;
    uint16_t minutes; /* It may run past midnight. */
};

/* A zeroed one has none. */
struct wake_windows {
    uint32_t count;
    struct wake_window items[WAKE_WINDOWS_MAX];
    struct calendar calendar; /* For its time zone. */
};

/* Reads "01:00-03:00" or "mon-fri 23:30-01:00, sun 00:00-24:00". It leaves the calendar alone. */
int wake_windows_parse(struct wake_windows *windows, const char *text, struct error *err);

/* Whether one is open at `now_ms`, or opens within `lead_ms`. */
bool wake_windows_are_near(const struct wake_windows *windows, uint64_t now_ms, uint64_t lead_ms);
