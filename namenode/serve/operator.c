#include "namenode/serve/operator.h"

const struct method operator_methods[] = {
    {"status", &op__empty__descriptor, operator_status, METHOD_READS},
    {"fsck", &op__fsck_request__descriptor, operator_fsck, METHOD_READS},
    {"getPolicy", &op__policy_request__descriptor, operator_get_policy, METHOD_READS},
    {"setPolicy", &op__policy_change__descriptor, operator_set_policy, METHOD_CHANGES},
    {"pinNodes", &op__pin_request__descriptor, operator_pin_nodes, METHOD_CHANGES},
    {0},
};
