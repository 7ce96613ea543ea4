/* One scenario under one policy or several, beside the clairvoyant, and what the saving is worth.
 */
#pragma once

#include "namenode/energy/tariff.h"
#include "namenode/offline/simulator/policies.h"

enum {
    CURRENCY_SIZE = 64
};

struct named_outcome {
    const char *name;
    struct outcome outcome;
};

/* It borrows the scenario and the currency. */
struct comparison {
    const struct scenario *scenario;
    struct tariff tariff;
    enum energy_policy policy;        /* The one that was asked for. */
    ARRAY(struct named_outcome) rows; /* The clairvoyant's is last. */
    size_t headline;                  /* Its row. */
};

/* Fills in the rows: the headline, and if `wants_all` those of the others that are worth
 * comparing. Free the comparison whatever the result. */
int comparison_run(struct comparison *comparison, bool wants_all, struct error *err);
void comparison_free(struct comparison *comparison);

static inline const struct named_outcome *comparison_headline(const struct comparison *comparison)
{
    return &comparison->rows.items[comparison->headline];
}

/* The headline's, against always on. They are below 0 if it uses more. */
struct savings {
    double kwh;
    double cost;
    double co2_kg;
};

struct savings comparison_savings(const struct comparison *comparison);

/* As if the run were repeated for 365 days. */
struct savings comparison_yearly_savings(const struct comparison *comparison);
