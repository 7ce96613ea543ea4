#include "namenode/energy/power_model.h"

#include <math.h>

#include "common/clock.h"

/* What a server draws while it boots, over what it draws when idle. From Batsim's model. */
#define BOOT_OVER_IDLE 1.32

const char *const server_preset_names[] = {"variable-k", "batsim", "home", "e2gsm", NULL};
const struct server_model server_presets[] = {
    {.awake_watts = 168.2,
     .busy_watts = 344.8,
     .asleep_watts = 10,
     .curve = 1.4,
     .boot_ms = 152000},
    {.awake_watts = 95, .busy_watts = 191, .asleep_watts = 9.75, .curve = 1, .boot_ms = 152000},
    {.awake_watts = 65, .busy_watts = 100, .asleep_watts = 2, .curve = 1, .boot_ms = 45000},
    {.awake_watts = 6.26, .busy_watts = 8.68, .asleep_watts = 1.2, .curve = 1, .boot_ms = 12000},
};

const char *const disk_preset_names[] = {"7200rpm", "constellation", "e2gsm", NULL};
const struct disk_model disk_presets[] = {
    {.idle_watts = 5.5, .low_watts = 3.7, .stopped_watts = 1.2, .start_ms = 12000},
    {.idle_watts = 7.8, .low_watts = 6.6, .stopped_watts = 1.2, .start_ms = 12000},
    {.idle_watts = 6.26, .low_watts = 2.17, .stopped_watts = 1.2, .start_ms = 12000},
};

double power_awake_watts(const struct power_model *model, const struct node *node,
                         double utilisation)
{
    const struct server_model *server = &model->server;
    double idle = node->machine.awake_watts > 0 ? node->machine.awake_watts : server->awake_watts;
    if (utilisation <= 0)
        return idle;
    double busy = node->machine.busy_watts;
    if (busy == 0)
        busy = idle * server->busy_watts / server->awake_watts;
    double load = fmin(utilisation, 1);
    return idle + fmax(busy - idle, 0) * (2 * load - pow(load, server->curve));
}

static double standby_watts(const struct power_model *model, const struct topology *topology,
                            uint32_t id)
{
    const struct node *node = &topology->nodes.items[id];
    double watts = power_awake_watts(model, node, 0);
    EACH_DISK_OF (disk, topology, id)
        watts -= topology->disks.items[disk].usable
                     ? model->disk.idle_watts - model->disk.stopped_watts
                     : 0;
    return fmax(watts, 0);
}

double power_asleep_watts(const struct power_model *model, const struct topology *topology,
                          uint32_t id)
{
    const struct machine *machine = &topology->nodes.items[id].machine;
    if (machine->never_off)
        return standby_watts(model, topology, id);
    return machine->asleep_watts > 0 ? machine->asleep_watts : model->server.asleep_watts;
}

static double boot_watts(const struct power_model *model, const struct node *node)
{
    return power_awake_watts(model, node, 0) * (node->machine.never_off ? 1 : BOOT_OVER_IDLE);
}

static double saved_by_disks(const struct disk_model *model, const struct topology *topology,
                             uint32_t node)
{
    double watts = 0;
    EACH_DISK_OF (id, topology, node) {
        const struct disk *disk = &topology->disks.items[id];
        if (disk->usable && disk->mode != DISK_ACTIVE)
            watts += model->idle_watts -
                     (disk->mode == DISK_LOW ? model->low_watts : model->stopped_watts);
    }
    return watts;
}

double power_modelled_watts(const struct power_model *model, const struct topology *topology,
                            uint32_t id, double utilisation)
{
    const struct node *node = &topology->nodes.items[id];
    switch (node->state) {
    case NODE_DEAD:
        return 0;
    case NODE_ASLEEP:
        return node->in_standby ? standby_watts(model, topology, id)
                                : power_asleep_watts(model, topology, id);
    case NODE_WAKING:
        return boot_watts(model, node);
    default:
        return fmax(power_awake_watts(model, node, utilisation) -
                        saved_by_disks(&model->disk, topology, id),
                    0);
    }
}

double power_watts(const struct power_model *model, const struct topology *topology, uint32_t id,
                   double utilisation)
{
    const struct node *node = &topology->nodes.items[id];
    return node->is_measured && node_is_live(node)
               ? node->measured_watts
               : power_modelled_watts(model, topology, id, utilisation);
}

uint64_t power_boot_ms(const struct power_model *model, const struct node *node)
{
    if (node->boot_ms > 0)
        return node->boot_ms;
    return node->machine.never_off ? model->disk.start_ms : model->server.boot_ms;
}

uint64_t power_break_even_ms(const struct power_model *model, const struct topology *topology,
                             uint32_t id)
{
    const struct node *node = &topology->nodes.items[id];
    double asleep = power_asleep_watts(model, topology, id);
    double saved = power_awake_watts(model, node, 0) - asleep;
    if (saved <= 0)
        return DAY_MS;
    double ms = (double)power_boot_ms(model, node) * (boot_watts(model, node) - asleep) / saved;
    return (uint64_t)fmin(ms, (double)DAY_MS);
}
