/* What the next cycle would do. The plan is made for the call, and is not carried out. */
#include "namenode/blocks/cycle.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/ruling.h"
#include "namenode/serve/operator/operator.h"
#include "namenode/serve/planning.h"

static Op__PlannedNode__Action action_of(const struct node *node, enum node_step step)
{
    if (step != STEP_NONE)
        return step == STEP_WAKE ? OP__PLANNED_NODE__ACTION__WAKE : OP__PLANNED_NODE__ACTION__SLEEP;
    if (!node_is_reachable(node))
        return OP__PLANNED_NODE__ACTION__NONE;
    return node_is_up(node) ? OP__PLANNED_NODE__ACTION__STAY_AWAKE
                            : OP__PLANNED_NODE__ACTION__STAY_ASLEEP;
}

static Op__PlannedNode *describe_node(struct call *call, const struct plan *plan,
                                      const struct ruling *ruling, uint32_t id)
{
    const struct cluster *cluster = &call->state->cluster;
    const struct node *node = cluster_node(cluster, id);
    const struct node_plan *planned = &plan->nodes.items[id];
    Op__PlannedNode *report = call_new(call, &op__planned_node__descriptor);
    report->name = cluster_datanode(cluster, id)->name;
    report->state = operator_node_state(cluster, id);
    report->action = action_of(node, ruling->nodes[id].step);
    bool ends_up = report->action == OP__PLANNED_NODE__ACTION__WAKE ||
                   report->action == OP__PLANNED_NODE__ACTION__STAY_AWAKE;
    report->reason =
        operator_awake_reason(call, ends_up ? ruling->nodes[id].reason : AWAKE_NO_REASON);
    report->has_tier = planned->tier != NO_TIER;
    report->tier = (uint32_t)planned->tier;
    report->has_rank = planned->rank > 0;
    report->rank = planned->rank;
    report->changes_tier = planned->tier != node->tier;
    EACH_DISK_OF (disk, &cluster->topology, id) {
        report->disks_changing_pool +=
            disk < plan->disk_pools.count &&
            plan->disk_pools.items[disk] != cluster_disk(cluster, disk)->pool;
    }
    return report;
}

static void add_watts(const struct cluster *cluster, uint32_t id, enum node_step step,
                      Op__Plan *reply)
{
    const struct power_model *model = &cluster->settings.energy.power;
    const struct node *node = cluster_node(cluster, id);
    double watts = power_modelled_watts(model, &cluster->topology, id, node->utilisation);
    reply->watts += watts;
    reply->planned_watts += step == STEP_SLEEP  ? power_asleep_watts(model, &cluster->topology, id)
                            : step == STEP_WAKE ? power_awake_watts(model, node, 0)
                                                : watts;
}

int operator_plan(struct call *call, struct error *err)
{
    const struct cluster *cluster = &call->state->cluster;
    const struct plan *plan = preview_ask(call->preview, call->memo);
    if (plan == NULL)
        return error_set(err, ERR_AGAIN, "the plan is being made");

    struct ruling ruling = ruling_of(cluster, plan);
    Op__Plan *reply = call_reply(call, &op__plan__descriptor);
    const uint32_t *nodes = operator_nodes_by_name(call);
    uint32_t count = nodes_count_present(cluster);
    reply->nodes = call_array(call, count, sizeof *reply->nodes);
    for (uint32_t i = 0; i < count; i++) {
        if (nodes[i] >= plan->nodes.count)
            continue; /* It has joined since. */
        reply->nodes[reply->n_nodes++] = describe_node(call, plan, &ruling, nodes[i]);
        add_watts(cluster, nodes[i], ruling.nodes[nodes[i]].step, reply);
    }
    reply->due_in_ms = cycle_due_ms(cluster) - MIN(cycle_due_ms(cluster), cluster->now_ms);
    reply->gear = ruling.gear;
    reply->backlog_bytes = plan->backlog_bytes;
    reply->short_of_awake = plan->unmet_blocks;
    reply->sleeps_wait_for = (char *)ruling.sleeps_wait_for;
    ruling_free(&ruling);
    return 0;
}
