/* Two quantities over time, as SVG with a legend: one solid and filled, the other dashed. */
#pragma once

#include <stdio.h>

#include "namenode/offline/report/axes.h"

struct plot_line {
    const char *name;
    enum quantity quantity;
};

/* Its texts are markup. */
struct plot {
    const char *id;
    const char *description; /* For those who cannot see it. */
    enum measure measure;
    struct plot_line solid;
    struct plot_line dashed;
    /* Each column is drawn at its busiest period, and is marked if it was overloaded. Otherwise it
     * is drawn at its mean, with its range behind it. */
    bool is_of_peaks;
};

void plot_write(FILE *out, const struct plot *plot, const struct timeline *timeline);
