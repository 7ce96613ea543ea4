/* The commands that helper_node.h declares. */
#include "tests/unit/datanode/helper_node.h"

void node_command(struct test_node *node, const Cluster__Command *command)
{
    struct buffer frame = {0};
    wire_append_frame(&frame, &command->base);
    assert_ok(socket_send(&node->link, &frame, &err));
    buffer_free(&frame);
}

void node_welcome(struct test_node *node, uint32_t heartbeat_ms)
{
    Cluster__Welcome welcome = CLUSTER__WELCOME__INIT;
    welcome.cluster_id = node->site.key.cluster_id;
    welcome.heartbeat_ms = heartbeat_ms;
    welcome.has_copy_rate = true;
    welcome.copy_rate = node->copy_rate;
    welcome.has_scrub_rate = true;
    welcome.scrub_rate = node->scrub_rate;
    welcome.has_dry_run = welcome.dry_run = node->dry_run;
    Cluster__Position position = position_to_message(&node->vouches_for);
    welcome.vouches_for = node->vouches_for.known ? &position : NULL;
    node_command(node, &COMMAND(WELCOME, welcome, &welcome));
}

Cluster__Replica describe_replica(uint64_t block_id, uint64_t stamp, uint64_t length)
{
    Cluster__Replica replica = CLUSTER__REPLICA__INIT;
    replica.block_id = block_id;
    replica.stamp = stamp;
    replica.length = length;
    return replica;
}

void node_command_power(struct test_node *node, bool sleep, uint64_t sequence)
{
    Cluster__PowerCommand power = CLUSTER__POWER_COMMAND__INIT;
    power.sequence = sequence;
    Cluster__Command command = CLUSTER__COMMAND__INIT;
    command.kind_case = sleep ? CLUSTER__COMMAND__KIND_SLEEP : CLUSTER__COMMAND__KIND_WAKE;
    *(sleep ? &command.sleep : &command.wake) = &power;
    node_command(node, &command);
}

void node_command_rest(struct test_node *node, size_t volume, Cluster__DiskMode rest,
                       uint64_t idle_ms)
{
    Cluster__SetDiskRest order = CLUSTER__SET_DISK_REST__INIT;
    order.volume_id = node->volume_ids[volume];
    order.rest = rest;
    order.idle_ms = idle_ms;
    node_command(node, &COMMAND(SET_DISK_REST, set_disk_rest, &order));
}

void node_command_list(struct test_node *node, size_t volume)
{
    Cluster__ListReplicas list = CLUSTER__LIST_REPLICAS__INIT;
    list.volume_id = node->volume_ids[volume];
    node_command(node, &COMMAND(LIST_REPLICAS, list_replicas, &list));
}

const Cluster__Inventory *node_list(struct test_node *node, size_t volume)
{
    node_command_list(node, volume);
    return node_expect(node, CLUSTER__REPORT__KIND_INVENTORY)->inventory;
}

void node_command_delete(struct test_node *node, size_t volume, uint64_t block_id, uint64_t stamp)
{
    Cluster__Replica replica = describe_replica(block_id, stamp, 0);
    Cluster__Delete order = CLUSTER__DELETE__INIT;
    order.volume_id = node->volume_ids[volume];
    order.replicas = (Cluster__Replica *[]){&replica};
    order.n_replicas = 1;
    node_command(node, &COMMAND(DELETE, delete_, &order));
}

void node_command_verify(struct test_node *node, uint64_t block_id, uint64_t stamp, uint64_t length)
{
    Cluster__Replica replica = describe_replica(block_id, stamp, length);
    Cluster__Verify verify = CLUSTER__VERIFY__INIT;
    verify.volume_id = node->volume_ids[0];
    verify.replica = &replica;
    node_command(node, &COMMAND(VERIFY, verify, &verify));
}

static void command_copy(struct test_node *node, struct copy_command copy, bool salvage)
{
    Cluster__Replica replica = describe_replica(copy.block_id, copy.stamp, copy.length);
    Cluster__Source sources[] = {CLUSTER__SOURCE__INIT, CLUSTER__SOURCE__INIT};
    Cluster__Copy order = CLUSTER__COPY__INIT;
    order.replica = &replica;
    order.volume_id = node->volume_ids[copy.volume];
    order.has_salvage = order.salvage = salvage;
    Cluster__Grant grant = site_grant(copy.block_id, CLUSTER__GRANT__ACCESS__READ);
    grant.has_salvage = grant.salvage = salvage;
    order.token = site_sign(grant);
    order.sources = (Cluster__Source *[]){&sources[0], &sources[1]};
    for (size_t i = 0; i < COUNT_OF(sources) && copy.source_ports[i] != 0; i++) {
        sources[i].host = "127.0.0.1";
        sources[i].port = copy.source_ports[i];
        order.n_sources++;
    }
    Cluster__Command command = CLUSTER__COMMAND__INIT;
    command.kind_case =
        copy.migrate ? CLUSTER__COMMAND__KIND_MIGRATE : CLUSTER__COMMAND__KIND_REPLICATE;
    *(copy.migrate ? &command.migrate : &command.replicate) = &order;
    node_command(node, &command);
}

void node_command_copy(struct test_node *node, struct copy_command copy)
{
    command_copy(node, copy, false);
}

void node_command_salvage(struct test_node *node, struct copy_command copy)
{
    command_copy(node, copy, true);
}
