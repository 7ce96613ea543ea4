#include "namenode/energy/availability.h"

/* So that three copies at 1% meet 0.999999, though neither number is exact in binary. */
#define ROUNDING 1e-15

static void insert_descending(double worst[REPLICATION_MAX], double chance)
{
    for (size_t i = 0; i < REPLICATION_MAX; i++) {
        double displaced = MIN(worst[i], chance);
        worst[i] = MAX(worst[i], chance);
        chance = displaced;
    }
}

struct risks availability_risks(const struct topology *topology, double unavailability)
{
    double worst[REPLICATION_MAX] = {0};
    ARRAY_EACH (node, &topology->nodes) {
        double own = node->machine.unavailability;
        if (node->duty != DUTY_REMOVED)
            insert_descending(worst, own > 0 ? own : unavailability);
    }
    struct risks risks = {.all_failed = {1}};
    for (size_t i = 0; i < REPLICATION_MAX; i++)
        risks.all_failed[i + 1] = risks.all_failed[i] * (worst[i] > 0 ? worst[i] : unavailability);
    return risks;
}

uint32_t availability_replication(const struct risks *risks, double target)
{
    uint32_t copies = 1;
    while (copies < REPLICATION_MAX && risks->all_failed[copies] > 1 - target + ROUNDING)
        copies++;
    return copies;
}
