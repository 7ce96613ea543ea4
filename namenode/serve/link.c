#include "namenode/serve/link.h"

#include "namenode/blocks/nodes.h"
#include "namenode/blocks/rejoin.h"
#include "namenode/serve/switchboard.h"

struct queued_command {
    struct commit_waiter waiter;
    struct connection *connection;
    struct buffer frame;
};

/* While the store is failing, nodes must still wake and copy. Only a delete and a power-down cannot
 * be taken back, so they alone wait for their records however long that takes. */
static void release_command(struct commit_waiter *waiter, const struct error *failure)
{
    struct queued_command *queued = CONTAINER_OF(waiter, struct queued_command, waiter);
    if (failure == NULL || !waiter->patient)
        connection_send(queued->connection, buffer_slice(&queued->frame));
    queued->connection->welcomed = true;
    connection_release(queued->connection);
    buffer_free(&queued->frame);
    free(queued);
}

static void queue_command(struct connection *connection, const Cluster__Command *command)
{
    struct queued_command *queued = must_calloc(1, sizeof *queued);
    queued->waiter.release = release_command;
    queued->waiter.patient = command->kind_case == CLUSTER__COMMAND__KIND_DELETE ||
                             command->kind_case == CLUSTER__COMMAND__KIND_POWER_DOWN;
    queued->connection = connection;
    wire_append_frame(&queued->frame, &command->base);
    if (queued->frame.failed)
        out_of_memory();
    connection_retain(connection);
    /* A position tells of what is synced already, so it needs no wait and may overtake. */
    if (command->kind_case == CLUSTER__COMMAND__KIND_POSITION && connection->welcomed)
        release_command(&queued->waiter, NULL);
    else
        commit_wait(&connection->server->commit, &queued->waiter);
}

struct connection *link_of_node(const struct server *server, uint32_t node)
{
    return node < server->links.count ? server->links.items[node] : NULL;
}

/* The node shows the token to its sources, as any reader must. */
static void queue_copy(struct connection *connection, Cluster__Command command)
{
    struct server *server = connection->server;
    bool migrates = command.kind_case == CLUSTER__COMMAND__KIND_MIGRATE;
    Cluster__Copy **slot = migrates ? &command.migrate : &command.replicate;
    Cluster__Copy copy = **slot;
    *slot = &copy;

    Cluster__Grant grant = CLUSTER__GRANT__INIT;
    grant.block_id = copy.replica->block_id;
    grant.access = CLUSTER__GRANT__ACCESS__READ;
    grant.has_salvage = grant.salvage = copy.salvage;
    struct arena arena = {0};
    copy.token = keyring_sign(&server->keyring, grant,
                              server->state.fs.wall_ms + KEYRING_COPY_WAIT_MS, &arena);
    queue_command(connection, &command);
    arena_free(&arena);
}

static void send_command(void *server, uint32_t node, const Cluster__Command *command)
{
    struct connection *connection = link_of_node(server, node);
    if (connection == NULL)
        return;
    if (command->kind_case == CLUSTER__COMMAND__KIND_REPLICATE ||
        command->kind_case == CLUSTER__COMMAND__KIND_MIGRATE)
        queue_copy(connection, *command);
    else
        queue_command(connection, command);
}

void link_send(struct server *server, uint32_t node, const Cluster__Command *command)
{
    send_command(server, node, command);
}

static void hang_up(void *context, uint32_t node)
{
    struct server *server = context;
    struct connection *connection = link_of_node(server, node);
    if (connection == NULL)
        return;
    server->links.items[node] = NULL;
    connection->node = NO_NODE;
    connection_close(connection, "the NameNode hung up");
}

struct cluster_link link_interface(struct server *server)
{
    return (struct cluster_link){send_command, hang_up, server, switchboard_load_driver,
                                 switchboard_switch_node};
}

/* The command borrows `refusal`, which borrows `reason`. */
static Cluster__Command describe_refusal(Cluster__Refusal *refusal, const char *reason)
{
    cluster__refusal__init(refusal);
    refusal->reason = (char *)reason;
    Cluster__Command command = CLUSTER__COMMAND__INIT;
    command.kind_case = CLUSTER__COMMAND__KIND_REFUSAL;
    command.refusal = refusal;
    return command;
}

/* The node logs the reason and hangs up. It keeps trying, so here it is logged only now and then.
 */
static void refuse(struct connection *connection, const Cluster__Hello *hello,
                   const struct error *err)
{
    struct server *server = connection->server;
    snprintf(server->last_refusal, sizeof server->last_refusal, "%s was refused: %s", hello->name,
             err->message);
    snprintf(server->refused_name, sizeof server->refused_name, "%s", hello->name);
    if (server->state.cluster.now_ms - server->refused_ms >= REFUSAL_MEMORY_MS) {
        log_warning("%s", server->last_refusal);
        server->refused_ms = server->state.cluster.now_ms;
    }

    Cluster__Refusal refusal;
    Cluster__Command command = describe_refusal(&refusal, err->message);
    queue_command(connection, &command);
}

/* Nothing is queued for a stranger, and nothing more is read from it. */
void link_turn_away(struct connection *connection)
{
    const char *cause = "it does not use the cluster's key; upgrade it";
    connection_log_refusal(connection, "a DataNode", cause);
    Cluster__Refusal refusal;
    Cluster__Command command = describe_refusal(&refusal, cause);
    struct buffer frame = {0};
    wire_append_frame(&frame, &command.base);
    if (frame.failed)
        out_of_memory();
    connection_send(connection, buffer_slice(&frame));
    connection_close(connection, cause);
    buffer_free(&frame);
}

static void greet(struct connection *connection, const Cluster__Hello *hello)
{
    struct server *server = connection->server;
    struct address peer = channel_peer(connection->channel);
    struct error err;
    uint32_t node;
    if (connection_key_is_retired(connection)) {
        connection_close(connection, "its key was retired");
        return;
    }
    if (rejoin_admit(&server->state.cluster, hello, peer.host, &node, &err) != 0) {
        refuse(connection, hello, &err);
        return;
    }
    if (strcmp(server->refused_name, hello->name) == 0)
        server->refused_ms = 0;
    while (server->links.count <= node)
        ARRAY_PUSH(&server->links, NULL);
    server->links.items[node] = connection;
    connection->node = node;
    cluster_datanode(&server->state.cluster, node)->power.shares_host =
        switchboard_is_own_address(peer.host);
    rejoin_hello(&server->state.cluster, node, hello);
    if (connection->node == node)
        key_change_greet(&server->key_change, node);
}

int link_receive(struct connection *connection, struct slice frame, struct error *err)
{
    struct server *server = connection->server;
    const Cluster__Report *report =
        wire_unpack(&cluster__report__descriptor, frame, &server->request_arena, err);
    if (report == NULL)
        return error_code_of(err);

    /* A node that was refused may have sent more before it heard so. */
    if (connection->node == NO_NODE && report->kind_case == CLUSTER__REPORT__KIND_HELLO)
        greet(connection, report->hello);
    else if (connection->node != NO_NODE && report->kind_case == CLUSTER__REPORT__KIND_BACKUP_TAKEN)
        backups_taken(&server->backups, connection->node, report->backup_taken);
    else if (connection->node != NO_NODE && report->kind_case == CLUSTER__REPORT__KIND_KEY_KEPT)
        key_change_confirmed(&server->key_change, connection->node, report->key_kept);
    else if (connection->node != NO_NODE)
        cluster_receive(&server->state.cluster, connection->node, report);
    return 0;
}

void link_note_input(struct connection *connection)
{
    struct cluster *cluster = &connection->server->state.cluster;
    server_update_time(connection->server);
    cluster_datanode(cluster, connection->node)->heard_ms = cluster->now_ms;
}

void link_closed(struct connection *connection, const char *reason)
{
    struct server *server = connection->server;
    if (connection->node == NO_NODE)
        return;
    server->links.items[connection->node] = NULL;
    if (!server->stopping)
        nodes_unlink(&server->state.cluster, connection->node, reason);
}
