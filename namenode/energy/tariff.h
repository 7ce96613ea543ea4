/* What a kWh costs, for reports. */
#pragma once

#define JOULES_PER_KWH 3.6e6
#define GRAMS_PER_KG   1000

struct tariff {
    double price_per_kwh;
    char *currency;
    double co2_grams_per_kwh;
};
