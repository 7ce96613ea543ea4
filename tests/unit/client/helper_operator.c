/* The operator's methods of helper_cluster.h. */
#include "common/array.h"
#include "tests/unit/client/helper_answers.h"

void fake_answer_status(struct fake_call *call)
{
    Op__Node nodes[FAKE_NODES];
    Op__Node *node_list[FAKE_NODES];
    for (size_t i = 0; i < FAKE_NODES; i++) {
        Op__Node *node = node_list[i] = &nodes[i];
        op__node__init(node);
        node->name = call->cluster->nodes[i].name;
        node->rack = node->address = node->pin = node->reason = "-";
        char *version = call->cluster->nodes[i].version;
        node->version = version != NULL ? version : "2.0";
    }
    nodes[0].has_safe_to_remove = call->cluster->is_retiring;
    nodes[0].safe_to_remove = !call->not_yet;

    Op__Blocks blocks = OP__BLOCKS__INIT;
    Op__Power power = OP__POWER__INIT;
    power.source = "modelled";
    Op__Status status = OP__STATUS__INIT;
    status.n_nodes = FAKE_NODES;
    status.nodes = node_list;
    status.blocks = &blocks;
    status.power = &power;
    status.cluster_id = "-";
    status.version = "2.0";
    ipc_append_reply(&call->out, &call->id, &status.base);
}

/* The file should have a copy on every node. Under not_yet, its last block has none. */
void fake_answer_fsck(struct fake_call *call)
{
    call->cluster->waking_fscks += ((const Op__FsckRequest *)call->request)->wake_holders;
    char *names[FAKE_NODES];
    for (size_t i = 0; i < FAKE_NODES; i++)
        names[i] = call->cluster->nodes[i].name;
    Op__FsckBlock blocks[FAKE_BLOCKS];
    Op__FsckBlock *block_list[FAKE_BLOCKS];
    for (size_t i = 0; i < FAKE_BLOCKS; i++) {
        Op__FsckBlock *block = block_list[i] = &blocks[i];
        op__fsck_block__init(block);
        block->id = i;
        block->length = MIN(FAKE_BLOCK_BYTES, FAKE_FILE_BYTES - i * FAKE_BLOCK_BYTES);
        block->n_nodes = FAKE_NODES;
        block->nodes = names;
    }

    Op__FsckFile file = OP__FSCK_FILE__INIT;
    file.path = wire_bytes("/file");
    file.replication = FAKE_NODES;
    file.n_blocks = FAKE_BLOCKS;
    file.blocks = block_list;
    if (call->not_yet) {
        file.health = OP__FSCK_FILE__HEALTH__MISSING_BLOCKS;
        blocks[FAKE_BLOCKS - 1].n_nodes = 0;
    }
    Op__FsckFile *files[] = {&file};
    Op__FsckPage page = OP__FSCK_PAGE__INIT;
    page.has_live_nodes = true;
    page.live_nodes = FAKE_NODES;
    page.n_files = 1;
    page.files = files;
    ipc_append_reply(&call->out, &call->id, &page.base);
}

/* Under not_yet, somebody else calls it off at once. */
void fake_answer_set_duty(struct fake_call *call)
{
    const Op__DutyRequest *request = call->request;
    call->cluster->is_retiring = request->duty == OP__DUTY_REQUEST__DUTY__RETIRE && !call->not_yet;
    Op__Outcome outcome = OP__OUTCOME__INIT;
    outcome.message = "the duty is set";
    ipc_append_reply(&call->out, &call->id, &outcome.base);
}

/* Once a file has been created, the replication is that file's. */
void fake_answer_get_policy(struct fake_call *call)
{
    uint32_t created = call->cluster->created_replication;
    Op__Policy policy = OP__POLICY__INIT;
    policy.path = wire_bytes("-");
    policy.replication_from = policy.awake_from = wire_bytes(call->cluster->policy_from);
    policy.replication = created != 0 ? created : 2;
    policy.awake = 2;
    ipc_append_reply(&call->out, &call->id, &policy.base);
}

void fake_answer_set_policy(struct fake_call *call)
{
    call->cluster->set_awake = ((const Op__PolicyChange *)call->request)->awake[0];
    fake_answer_get_policy(call);
}
