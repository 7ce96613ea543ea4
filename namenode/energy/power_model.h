/* Modelled watts: what a server draws in each state, if one that sleeps is switched off. */
#pragma once

#include "namenode/energy/topology.h"

struct server_model {
    double awake_watts; /* Idle, with its disks spinning. */
    double busy_watts;
    double asleep_watts;
    double curve; /* The exponent r in idle + (busy - idle)(2u - u^r). */
    uint64_t boot_ms;
};

struct disk_model {
    double idle_watts;
    double low_watts; /* With its heads parked, or at low speed. */
    double stopped_watts;
    uint64_t start_ms;
};

struct power_model {
    struct server_model server;
    struct disk_model disk;
};

/* Figures from the papers and from data sheets: docs/energy.md. The names end with NULL. */
extern const char *const server_preset_names[];
extern const struct server_model server_presets[];
extern const char *const disk_preset_names[];
extern const struct disk_model disk_presets[];

/* At a utilisation from 0 to 1. */
double power_awake_watts(const struct power_model *model, const struct node *node,
                         double utilisation);

double power_asleep_watts(const struct power_model *model, const struct topology *topology,
                          uint32_t node);

/* In the state that it is in. A dead node counts for nothing, here and always on: it is no saving.
 */
double power_modelled_watts(const struct power_model *model, const struct topology *topology,
                            uint32_t node, double utilisation);

/* Likewise, but as measured if it is. */
double power_watts(const struct power_model *model, const struct topology *topology, uint32_t node,
                   double utilisation);

uint64_t power_boot_ms(const struct power_model *model, const struct node *node);

/* A shorter sleep costs more than it saves. */
uint64_t power_break_even_ms(const struct power_model *model, const struct topology *topology,
                             uint32_t node);
