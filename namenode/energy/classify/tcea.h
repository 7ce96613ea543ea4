/* K-ear's tidal characteristics (TCEA): where in the week the peaks and the valleys fall, and
 * whether the weekend differs from the workdays by more than chance. */
#pragma once

#include "namenode/energy/classify/watch.h"

struct tide_shape {
    bool is_known; /* A few whole weeks had reads. If not, the rest is zero. */
    bool is_clear;
    double weeks;
    /* The weekend's part of each: of the days, of the reads, of the peaks and of the valleys. */
    double days;
    double reads;
    double peaks;
    double valleys;
};

struct tide_shape tcea_extract(const struct watch *watch, const struct calendar *calendar);
