/* A scenario, from the options of torpor-plan simulate and the files that they name. */
#pragma once

#include "namenode/offline/simulate_cluster.h"
#include "namenode/offline/simulate_disks.h"

struct scenario_options {
    char *load;
    char *trace;
    struct curve_options curve;
    uint64_t request_bytes;
    uint64_t unit_bytes;
    double peak;
    double cold_part;
    uint64_t warm_up_ms;
    bool is_settled;

    char *cluster;
    struct server_kind kind;
    uint32_t rack_count;
    double fill;
    char *awake; /* NULL leaves it to fs.awake. */
    char *config;
    setting_paths assignments;
    struct two_speed_options two_speed;

    uint64_t step_ms;
    uint32_t seed;
};

/* Whether they go together. It reads no file. */
int scenario_options_check(const struct scenario_options *options, struct error *err);

/* Whether the load is scaled to a peak, and so loses its own sizes. */
static inline bool scenario_options_choose_peak(const struct scenario_options *options)
{
    return options->peak > 0 || (options->load != NULL && options->unit_bytes == 0);
}

/* A scenario with all that it points to, so it must not move. */
struct built_scenario {
    struct scenario scenario;
    server_list servers;
    struct demand_plan demand;
    struct two_speed_disk two_speed;
};

/* Free it whatever the result. */
int scenario_build(struct built_scenario *built, const struct scenario_options *options,
                   struct error *err);
void scenario_free(struct built_scenario *built);
