#include "tests/unit/client/helper_cluster.h"

#include <stdio.h>
#include <stdlib.h>

#include "common/hash.h"
#include "common/memory.h"

void fake_cluster_reconnect(struct fake_cluster *cluster, struct torpor_options options)
{
    torpor_client_close(cluster->client);
    options.size = sizeof options;
    options.namenode = cluster->address;
    options.user = "tester";
    assert_int_equal(torpor_client_open(&options, &cluster->client), 0);
}

void fake_cluster_set_fault(struct fake_cluster *cluster, size_t node, enum fake_fault fault,
                            uint64_t offset)
{
    cluster->nodes[node].fault_offset = offset;
    cluster->nodes[node].fault = fault;
}

struct fake_node *fake_cluster_node(struct fake_cluster *cluster, uint32_t port)
{
    struct fake_node *node = cluster->nodes;
    while (node < &cluster->nodes[FAKE_NODES - 1] && node->server.port != port)
        node++;
    assert_int_equal(node->server.port, port);
    return node;
}

int fake_cluster_start(void **state)
{
    struct fake_cluster *cluster = must_calloc(1, sizeof *cluster);
    for (size_t i = 0; i < FAKE_FILE_BYTES; i++)
        cluster->content[i] = (uint8_t)hash_u64(i);
    cluster->file_id = 1;
    cluster->policy_from = "/dir";
    cluster->replication = FAKE_REPLICATION;
    for (size_t i = 0; i < FAKE_NODES; i++) {
        struct fake_node *node = &cluster->nodes[i];
        node->cluster = cluster;
        snprintf(node->name, sizeof node->name, "dn%zu", i);
        node->server.serve = fake_datanode_serve;
        node->server.context = node;
        server_start(&node->server);
    }
    cluster->namenode.serve = fake_namenode_serve;
    cluster->namenode.context = cluster;
    server_start(&cluster->namenode);
    snprintf(cluster->address, sizeof cluster->address, "127.0.0.1:%u", cluster->namenode.port);
    fake_cluster_reconnect(cluster, (struct torpor_options){.retry_ms = 300});
    *state = cluster;
    return 0;
}

int fake_cluster_stop(void **state)
{
    struct fake_cluster *cluster = *state;
    for (size_t i = 0; i < FAKE_METHODS; i++)
        cluster->scripts[i].held = false;
    torpor_client_close(cluster->client);
    server_stop(&cluster->namenode);
    for (size_t i = 0; i < FAKE_NODES; i++)
        server_stop(&cluster->nodes[i].server);
    free(cluster);
    return 0;
}
