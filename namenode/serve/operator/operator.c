#include "namenode/serve/operator/operator.h"

/* About a path, and under its permissions. */
const struct method operator_methods[] = {
    {"fsck", &op__fsck_request__descriptor, operator_fsck, METHOD_READS},
    {"getPolicy", &op__policy_request__descriptor, operator_get_policy, METHOD_READS},
    {"setPolicy", &op__policy_change__descriptor, operator_set_policy, METHOD_CHANGES},
    {"explain", &op__policy_request__descriptor, operator_explain, METHOD_READS},
    {"warm", &op__warm_request__descriptor, operator_warm, METHOD_STEERS},
    {"checkWarmth", &op__warmth_request__descriptor, operator_check_warmth, METHOD_READS},
    {"listImports", &op__policy_request__descriptor, operator_list_imports, METHOD_READS},
    {0},
};

/* For holders of the key, and for the dashboard. */
const struct method viewer_methods[] = {
    {"status", &op__empty__descriptor, operator_status, METHOD_READS},
    {"energyReport", &op__energy_request__descriptor, operator_energy_report, METHOD_READS},
    {"events", &op__events_request__descriptor, operator_events, METHOD_READS},
    {"whyAwake", &op__node_request__descriptor, operator_why_awake, METHOD_READS},
    {0},
};

const struct method operator_key_methods[] = {
    {"plan", &op__empty__descriptor, operator_plan, METHOD_READS},
    {"getSettings", &op__empty__descriptor, operator_get_settings, METHOD_READS},
    {"setSettings", &op__settings_change__descriptor, operator_set_settings, METHOD_STEERS},
    {"hypergraph", &op__hypergraph_request__descriptor, operator_hypergraph, METHOD_READS},
    {"importReads", &op__import_batch__descriptor, operator_import_reads, METHOD_CHANGES},
    {"pinNodes", &op__pin_request__descriptor, operator_pin_nodes, METHOD_STEERS},
    {"testNode", &op__node_request__descriptor, operator_test_node, METHOD_CHANGES},
    {"pauseEnergy", &op__pause_request__descriptor, operator_pause_energy, METHOD_STEERS},
    {"setDuty", &op__duty_request__descriptor, operator_set_duty, METHOD_CHANGES},
    {"keyStatus", &op__empty__descriptor, operator_key_status, METHOD_READS},
    {"rotateKey", &op__empty__descriptor, operator_rotate_key, METHOD_STEERS},
    {"retireKeys", &op__empty__descriptor, operator_retire_keys, METHOD_STEERS},
    {"backup", &op__empty__descriptor, operator_backup, METHOD_CHANGES},
    {"acceptRestore", &op__empty__descriptor, operator_accept_restore, METHOD_STEERS},
    {"releaseTrash", &op__trash_request__descriptor, operator_release_trash, METHOD_CHANGES},
    {"createToken", &op__token_request__descriptor, operator_create_token, METHOD_CHANGES},
    {"listTokens", &op__empty__descriptor, operator_list_tokens, METHOD_READS},
    {"revokeToken", &op__revoke_request__descriptor, operator_revoke_token, METHOD_STEERS},
    {0},
};

void operator_conclude(struct call *call, const char *message)
{
    Op__Outcome *outcome = call_reply(call, &op__outcome__descriptor);
    outcome->message = (char *)message;
}
