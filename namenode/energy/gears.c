#include "namenode/energy/gears.h"

#include <math.h>

#include "common/clock.h"
#include "common/units.h"

#define REQUEST_BYTES MIB
/* In service times: the wait at a utilisation of 80%. */
#define DEFAULT_WAIT 4.0

/* As the day's sleeps are used up, the time to settle doubles this often. Most of that comes with
 * the last few, so that a node with sleeps to spare does not hoard them. */
#define SETTLE_DOUBLINGS 6.0

static double service_ms(const struct energy_settings *settings)
{
    return (double)(REQUEST_BYTES * SECOND_MS) / (double)settings->node_rate;
}

double gears_max_wait_ms(const struct energy_settings *settings)
{
    return settings->max_wait_ms > 0 ? (double)settings->max_wait_ms
                                     : DEFAULT_WAIT * service_ms(settings);
}

double gears_wait_ms(const struct energy_settings *settings, double utilisation)
{
    return utilisation < 1 ? service_ms(settings) * utilisation / (1 - utilisation) : INFINITY;
}

static double utilisation_at(const struct energy_settings *settings, double wait_ms)
{
    return wait_ms / (wait_ms + service_ms(settings));
}

double gears_utilisation_limit(const struct energy_settings *settings)
{
    return utilisation_at(settings, gears_max_wait_ms(settings));
}

double gears_utilisation_eased(const struct energy_settings *settings)
{
    return utilisation_at(settings, gears_max_wait_ms(settings) / 2);
}

uint64_t gears_settle_ms(const struct energy_settings *settings, const struct topology *topology,
                         uint32_t node)
{
    uint64_t base_ms =
        MAX(settings->settle_ms, power_break_even_ms(&settings->power, topology, node));
    if (settings->sleeps_per_day == 0)
        return base_ms;
    double used =
        fmin((double)topology->nodes.items[node].sleeps_today / settings->sleeps_per_day, 1);
    return (uint64_t)((double)base_ms * exp2(SETTLE_DOUBLINGS * pow(used, 3)));
}
