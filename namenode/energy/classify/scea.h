/* K-ear's seasonal characteristics (SCEA): each season's share of a year's reads, with growth or
 * decline taken out, and whether the differences between them are more than chance. */
#pragma once

#include "namenode/energy/classify/watch.h"

struct season_shape {
    bool is_known; /* About a year was watched, and there were reads. If not, the rest is zero. */
    bool is_clear;
    double shares[YEAR_SEASONS]; /* From spring. They add up to 1. */
    double yearly_growth;        /* A factor. */
};

struct season_shape scea_extract(const struct watch *watch, const struct calendar *calendar);
