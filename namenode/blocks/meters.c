#include "namenode/blocks/meters.h"

#include <math.h>

#include "common/clock.h"
#include "namenode/blocks/ledger.h"
#include "namenode/blocks/nodes.h"

/* A meter gives a mean of the last moments, so it is not asked straight after a change. */
#define SETTLING_MS (10 * SECOND_MS)
/* After a refusal, since more tries could lock the account. */
#define REFUSED_PAUSE_MS HOUR_MS

#define PART_OF_A_READING 0.2
/* The model is changed only when it is off by this part, so that the cover does not churn. */
#define WORTH_LEARNING 0.05
/* 0 stands for "not known", and a server that is off may read as 0. */
#define LEAST_WATTS 0.01

enum {
    INTERVALS_A_READING_LASTS = 3
};

void meters_forget(struct cluster *cluster, uint32_t node)
{
    struct node_switch *power = &cluster_datanode(cluster, node)->power;
    cluster_node(cluster, node)->is_measured = false;
    power->is_reading_stale = true;
    if (power->meter_trouble == NULL)
        power->next_meter_ms =
            cluster->now_ms + MIN(SETTLING_MS, cluster->settings.switching.meter_interval_ms);
}

void meters_follow_interval(struct cluster *cluster)
{
    uint64_t latest_ms = cluster->now_ms + cluster->settings.switching.meter_interval_ms;
    ARRAY_EACH (datanode, &cluster->datanodes) {
        if (datanode->power.meter_trouble == NULL)
            datanode->power.next_meter_ms = MIN(datanode->power.next_meter_ms, latest_ms);
    }
}

bool meters_is_due(struct cluster *cluster, uint32_t node)
{
    struct node_switch *power = &cluster_datanode(cluster, node)->power;
    uint64_t interval_ms = cluster->settings.switching.meter_interval_ms;
    if (cluster->now_ms - power->metered_ms > INTERVALS_A_READING_LASTS * interval_ms)
        cluster_node(cluster, node)->is_measured = false;
    bool is_due =
        power->traits.can_meter && interval_ms > 0 && cluster->now_ms >= power->next_meter_ms;
    power->is_reading_stale &= !is_due;
    return is_due;
}

static void learn(struct cluster *cluster, uint32_t id, double watts)
{
    const struct power_model *model = &cluster->settings.energy.power;
    const struct node *node = cluster_node(cluster, id);
    struct node_switch *power = &cluster_datanode(cluster, id)->power;
    bool is_off = node->state == NODE_ASLEEP && power->stage == STAGE_DOWN;
    if (!is_off && !node_is_serving(node))
        return;
    if (!is_off) /* As it would be when idle, with every disk spinning. */
        watts *= power_awake_watts(model, node, 0) /
                 fmax(power_modelled_watts(model, &cluster->topology, id, node->utilisation), 1);

    double *smoothed = is_off ? &power->smoothed_asleep_watts : &power->smoothed_awake_watts;
    *smoothed = fmax(*smoothed > 0 ? *smoothed + PART_OF_A_READING * (watts - *smoothed) : watts,
                     LEAST_WATTS);
    Stored__Node row = nodes_row(cluster, id);
    double *stored = is_off ? &row.metered_asleep_watts : &row.metered_awake_watts;
    if (*stored > 0 && fabs(*smoothed - *stored) <= fmax(WORTH_LEARNING * *stored, 1))
        return;
    *stored = *smoothed;
    journal_put(cluster->journal, &row.base);
    cluster->wants_review = true;
}

void meters_note_result(struct cluster *cluster, uint32_t id, const struct switch_result *result)
{
    struct node *node = cluster_node(cluster, id);
    struct node_switch *power = &cluster_datanode(cluster, id)->power;
    int code = result->failure.code;
    uint64_t pause_ms =
        code == ERR_DENIED || code == ERR_UNSUPPORTED ? REFUSED_PAUSE_MS : result->retry_after_ms;
    /* A command cannot tell a wrong password from any other failure. */
    power->meter_pause_ms =
        code != 0 ? MIN(2 * power->meter_pause_ms + cluster->settings.switching.meter_interval_ms,
                        REFUSED_PAUSE_MS)
                  : 0;
    pause_ms = MAX(pause_ms, power->meter_pause_ms);
    switch_set_text(&power->meter_trouble, code != 0 ? "%s" : NULL, result->failure.message);
    if (code == 0 && power->is_reading_stale)
        return; /* It was asked for before the change. */
    power->next_meter_ms =
        cluster->now_ms + MAX(cluster->settings.switching.meter_interval_ms, pause_ms);
    if (code != 0 || !result->has_watts || !(result->watts >= 0 && result->watts <= NODE_WATTS_MAX))
        return;

    ledger_charge(cluster, id);
    node->is_measured = true;
    node->measured_watts = result->watts;
    power->metered_ms = cluster->now_ms;
    learn(cluster, id, result->watts);
}
