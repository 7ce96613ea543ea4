/* What torpor-plan simulate prints. */
#pragma once

#include "namenode/offline/simulator/scenario.h"

struct named_outcome {
    const char *name;
    struct outcome outcome;
};

/* It borrows all that it points to. */
struct comparison {
    const struct scenario *scenario;
    ARRAY(struct named_outcome) rows;
    size_t headline; /* The row that was asked for. */
    double price_per_kwh;
};

void comparison_print_json(const struct comparison *comparison);
void comparison_print_text(const struct comparison *comparison);
