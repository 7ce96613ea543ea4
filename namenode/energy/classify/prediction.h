/* AGDC's neural prediction of a month's rate of reads from the 13 months before it. One network
 * serves all files. It starts by repeating the same month of last year, and learns from there. */
#pragma once

#include "common/random.h"
#include "namenode/energy/classify/watch.h"
#include "namenode/energy/forecast/network.h"

struct predictor {
    struct network network;
    uint64_t example_count;
};

void predictor_init(struct predictor *predictor);

/* Makes an example of one of the last year's months. False if too few came before it. */
bool prediction_example(const struct watch *watch, struct random *random,
                        struct network_example *example);

void predictor_learn(struct predictor *predictor, const struct network_example *example);

/* Reads a day, in the busier of today's month and the one `lead_days` on. */
double predictor_rate(const struct predictor *predictor, const struct watch *watch,
                      int32_t lead_days);
