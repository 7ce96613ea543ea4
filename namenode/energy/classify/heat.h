/* A history's temperature, and whether it is quiet: AGDC's thresholds and its monitor. */
#pragma once

#include "namenode/energy/classify/prediction.h"
#include "namenode/energy/classify/verdict.h"

struct heat {
    enum temperature temperature; /* Never new. */
    bool is_quiet;
    bool has_returned; /* It is hot by this week's reads, and its past would not make it so. */
    double expected_rate;
};

/* For the history of a file with this season, which may be none. A file that has lain unread for
 * long enough is cold, whatever its mean rate. */
struct heat heat_by_season(const struct classifier_options *options,
                           const struct predictor *predictor, const struct watch *watch,
                           enum season season);

/* As the paper has it: any file between the thresholds is seasonal, and the network decides. */
struct heat heat_by_agdc(const struct classifier_options *options,
                         const struct predictor *predictor, const struct watch *watch);

/* By the mean rate alone: hot or cold. */
struct heat heat_by_frequency(const struct classifier_options *options, const struct watch *watch);

/* Whether the last `days` had more than stray reads. */
bool heat_is_in_use(const struct classifier_options *options, const struct watch *watch,
                    int32_t days);
