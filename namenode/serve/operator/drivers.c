/* Power drivers as the operator sees them: testing a node, and their part of status. */
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/switches.h"
#include "namenode/blocks/trials.h"
#include "namenode/serve/operator/operator.h"

static Op__Trial *describe_trial(struct call *call, uint32_t node)
{
    const struct cluster *cluster = &call->state->cluster;
    const struct node_switch *power = &cluster_datanode(cluster, node)->power;
    if (power->trial == TRIAL_NONE)
        return NULL;
    Op__Trial *report = call_new(call, &op__trial__descriptor);
    report->state = (Op__Trial__State)power->trial;
    report->detail = power->trial == TRIAL_RUNNING ? (char *)trials_progress(cluster, node)
                                                   : power->trial_failure;
    return report;
}

/* Why a node that sleeps is no further down than standby. */
static const char *standby_reason(struct call *call, uint32_t id)
{
    const struct cluster *cluster = &call->state->cluster;
    const struct datanode *datanode = cluster_datanode(cluster, id);
    const struct node_switch *power = &datanode->power;
    const char *obstacle = switches_obstacle(cluster, id);
    if (obstacle != NULL)
        return obstacle;
    if (cluster->settings.switching.dry_run)
        return "energy.dry_run is set";
    if (!switches_is_proven(power) && power->trial != TRIAL_RUNNING)
        return call_format(call, "it has not passed `torpor node test %s`", datanode->name);
    if (power->stage == STAGE_PREPARING)
        return "it is running its hooks";
    if (power->veto != NULL)
        return call_format(call, "its veto says: %s", power->veto);
    return power->trouble != NULL ? "it did not go down"
                                  : "it came back too lately, or too often today";
}

Op__Driver *operator_describe_driver(struct call *call, uint32_t id)
{
    const struct node *node = cluster_node(&call->state->cluster, id);
    const struct node_switch *power = &cluster_datanode(&call->state->cluster, id)->power;
    if (power->traits.kind == DRIVER_NONE && power->trouble == NULL)
        return NULL;
    Op__Driver *report = call_new(call, &op__driver__descriptor);
    report->kind = (char *)driver_kind_names[power->traits.kind];
    report->sleep = (char *)sleep_kind_names[power->traits.sleep];
    report->tested = switches_is_proven(power);
    report->machine = !node->off                         ? "on"
                      : power->stage == STAGE_GOING_DOWN ? "going down"
                      : power->switched_on_ms != 0       ? "starting"
                                                         : "down";
    if (node->state == NODE_ASLEEP && !node->off)
        report->standby_reason = (char *)standby_reason(call, id);
    report->trouble = power->trouble;
    report->meter_trouble = power->meter_trouble;
    report->test = describe_trial(call, id);
    return report;
}

int operator_test_node(struct call *call, struct error *err)
{
    const Op__NodeRequest *request = call->request;
    struct cluster *cluster = &call->state->cluster;
    uint32_t node;
    int rv = operator_find_node(call, request->name, &node, err);
    if (rv == 0)
        rv = trials_begin(cluster, node, err);
    if (rv == 0)
        operator_conclude(call, call_format(call, "%s is being tested", request->name));
    return rv;
}
