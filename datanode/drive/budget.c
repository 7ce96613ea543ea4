#include "datanode/drive/budget.h"

#include "common/clock.h"
#include "common/log.h"

int budget_open(struct budget *budget, uint64_t volume_id, struct error *err)
{
    if (volume_id == 0)
        return error_set(err, ERR_NOT_FOUND, "its volume has no label to count its wear under");
    if (budget->volume_id == volume_id)
        return 0;
    int rv = wear_load(budget->directory, volume_id, &budget->wear, err);
    budget->volume_id = rv == 0 ? volume_id : 0;
    return rv;
}

static bool fits(uint32_t used, uint32_t cost, uint32_t daily)
{
    return cost == 0 || (uint64_t)used + cost <= daily;
}

int budget_charge(struct budget *budget, struct wear_cost cost, struct error *err)
{
    struct wear wear = wear_at(budget->wear, clock_wall_ms());
    if (!fits(wear.spin_ups, cost.spin_ups, budget->daily.spin_ups) ||
        !fits(wear.parks, cost.parks, budget->daily.parks))
        return error_set(err, ERR_AGAIN, "today's budget is spent");
    wear.spin_ups += cost.spin_ups;
    wear.parks += cost.parks;
    if (wear_save(budget->directory, budget->volume_id, &wear, err) != 0)
        return err->code = ERR_IO;
    budget->wear = wear;
    return 0;
}

/* For changes whose loss can only leave a drive more awake. */
static void save_or_log(struct budget *budget)
{
    struct error err;
    if (budget->volume_id != 0 &&
        wear_save(budget->directory, budget->volume_id, &budget->wear, &err) != 0)
        log_warning("%s", err.message);
}

void budget_refund(struct budget *budget, struct wear_cost cost)
{
    budget->wear.spin_ups -= cost.spin_ups;
    budget->wear.parks -= cost.parks;
    save_or_log(budget);
}

void budget_note_outside_wake(struct budget *budget)
{
    budget->wear = wear_at(budget->wear, clock_wall_ms());
    budget->wear.outside_wakes++;
    save_or_log(budget);
}
