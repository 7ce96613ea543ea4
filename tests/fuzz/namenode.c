#include "tests/fuzz/namenode.h"

#include <ctype.h>
#include <signal.h>
#include <unistd.h>

#include "common/socket.h"
#include "namenode/blocks/cycle.h"
#include "namenode/blocks/nodes.h"
#include "namenode/blocks/rejoin.h"
#include "namenode/loading.h"
#include "namenode/serve/connection.h"
#include "namenode/serve/dispatch.h"
#include "tests/fuzz/script.h"

enum {
    SETTLE_MAX_TURNS = 10000
};

static const char furniture[] =
    "0 hello{name=n0 rack=a port=1 volumes{usable{id=1 free_bytes=999999999}}}\n"
    "0 hello{name=n1 rack=b port=2 volumes{usable{id=2 free_bytes=999999999}}}\n"
    "0 hello{name=n2 rack=c port=3 volumes{usable{id=3 free_bytes=999999999}}}\n"
    "mkdirs path=/d permission{mode=0777}\n"
    "create path=/d/closed permission{mode=0644} client=w flags=1 replication=3 "
    "block_size=0x100000\n"
    "addBlock path=/d/closed client=w\n"
    "0 stored{volume_id=1 replica{block_id=20002 stamp=20002 length=1000}}\n"
    "1 stored{volume_id=2 replica{block_id=20002 stamp=20002 length=1000}}\n"
    "2 stored{volume_id=3 replica{block_id=20002 stamp=20002 length=1000}}\n"
    "complete path=/d/closed client=w last{id=20002 stamp=20002 length=1000}\n"
    "create path=/d/open permission{mode=0644} client=w flags=1 replication=3 block_size=0x100000\n"
    "addBlock path=/d/open client=w\n"
    "0 hello{name=n3 rack=a port=4 volumes{usable{id=4 free_bytes=999999999}}}";

const struct address namenode_peer = {"127.0.0.1", 1};

struct namenode {
    struct server server;
    void (*apply)(void *state, const Stored__Record *record); /* The journal's own. */
    ARRAY(struct socket) clients;
};

static struct namenode *namenode_of(struct server *server)
{
    return CONTAINER_OF(server, struct namenode, server);
}

/* The linker puts these in place of the clocks and the disk. */

static uint64_t now_ms;

/* NOLINTBEGIN(bugprone-reserved-identifier) */
__typeof__(clock_wall_ms) __wrap_clock_wall_ms;
__typeof__(clock_steady_ms) __wrap_clock_steady_ms;
__typeof__(store_free_bytes) __wrap_store_free_bytes;

uint64_t __wrap_clock_wall_ms(void)
{
    return now_ms;
}

uint64_t __wrap_clock_steady_ms(void)
{
    return now_ms;
}

uint64_t __wrap_store_free_bytes(const struct store *store)
{
    (void)store;
    return UINT64_MAX;
}
/* NOLINTEND(bugprone-reserved-identifier) */

/* Starting and stopping */

static const struct config *get_config(void)
{
    static const char *const assignments[] = {
        "fs.block_size=1MiB",
        "fs.trash_interval=1h",
        "energy.min_awake_nodes=2",
        "energy.min_awake_time=0",
    };
    static struct config config;
    if (config.fs.superuser != NULL)
        return &config;

    config = config_unset();
    settings_init(config_table, &config);
    struct error err;
    int rv = 0;
    for (size_t i = 0; rv == 0 && i < COUNT_OF(assignments); i++)
        rv = settings_assign(config_table, &config, assignments[i], &err);
    assert(rv == 0 && config_finish(&config, &err) == 0);
    free(config.fs.superuser);
    config.fs.superuser = SCRIPT_SUPERUSER;
    (void)signal(SIGPIPE, SIG_IGN);
    return &config;
}

static void pack_command(void *context, uint32_t node, const Cluster__Command *command)
{
    const struct state *state = context;
    assert(node < cluster_node_count(&state->cluster));
    struct buffer frame = {0};
    wire_append_frame(&frame, &command->base);
    buffer_free(&frame);
}

static void ignore_hang_up(void *context, uint32_t node)
{
    (void)context;
    (void)node;
}

static void init_state(struct state *state)
{
    const struct config *config = get_config();
    struct cluster_link link = {.send = pack_command, .hang_up = ignore_hang_up, .context = state};
    state_init(state, &config->fs, &config->cluster, link, 1);
    state_set_time(state, now_ms, now_ms);
}

static void apply_as_synced(void *context, const Stored__Record *record)
{
    struct state *state = context;
    state->journal.synced_transaction = state->journal.transaction;
    CONTAINER_OF(state, struct namenode, server.state)->apply(state, record);
}

struct server *namenode_new(void)
{
    const struct config *config = get_config();
    struct namenode *namenode = must_calloc(1, sizeof *namenode);
    struct server *server = &namenode->server;
    now_ms = FUZZ_TIME_MS;
    assert(uv_loop_init(&server->loop) == 0);
    server->hold_ms = config->hold_ms;
    server->keyring = (struct keyring){fuzz_key(), .token_life_ms = config->token_life_ms};
    snprintf(server->keyring.path, sizeof server->keyring.path, "%s/key", fuzz_directory());
    key_change_init(&server->key_change, server);
    server->door = (struct door){.fs = &server->state.fs, .trusted = config->trusted_networks};
    server->audit.is_on = true;
    list_init(&server->connections);
    list_init(&server->paused_connections);
    list_init(&server->held_calls);
    turnstile_init(&server->turnstile, uv_hrtime, connection_serve);

    init_state(&server->state);
    namenode->apply = server->state.journal.apply;
    server->state.journal.apply = apply_as_synced;
    commit_init(&server->commit, NULL, &server->state.journal);
    server->backups = (struct backups){
        .cluster = &server->state.cluster,
        .settings = &config->backup,
        .delivery.node = NO_NODE,
    };
    return server;
}

/* As the daemon does before each wait. Nobody is in any group. */
static void settle(struct server *server)
{
    struct state *state = &server->state;
    bool more = true;
    for (int turn = 0; more; turn++) {
        assert(turn < SETTLE_MAX_TURNS);
        (void)uv_run(&server->loop, UV_RUN_NOWAIT);
        connection_resume_all(server);
        if (state->cluster.has_news) {
            state->cluster.has_news = false;
            dispatch_retry_held(server);
        }
        more = state_settle(state);

        const char *wanted = accounts_next_wanted(&state->fs.accounts);
        if (wanted != NULL) {
            char *user = must_strdup(wanted);
            accounts_learn(&state->fs.accounts, user, (struct groups){must_strdup("")}, now_ms);
            free(user);
            state->cluster.has_news = true;
        }
        more |= state->cluster.has_news;
    }
}

void namenode_start(struct server *server)
{
    tuning_init(&server->tuning, get_config(), &server->state);
    state_start(&server->state, FUZZ_CLUSTER_ID, server->state.journal.transaction);
    settle(server);
}

struct server *namenode_new_furnished(void)
{
    struct server *server = namenode_new();
    fs_format(&server->state.fs, SCRIPT_SUPERUSER);
    namenode_start(server);
    server->state.journal.next_serial = FIRST_SERIAL;
    assert(script_run(server, furniture));
    return server;
}

void namenode_free(struct server *server)
{
    struct namenode *namenode = namenode_of(server);
    server->stopping = true;
    connection_close_all(server);
    (void)uv_run(&server->loop, UV_RUN_DEFAULT);
    assert(uv_loop_close(&server->loop) == 0);
    ARRAY_EACH (client, &namenode->clients)
        socket_close(client);
    ARRAY_FREE(&namenode->clients);

    key_change_free(&server->key_change);
    commit_free(&server->commit);
    tuning_free(&server->tuning);
    state_free(&server->state);
    ARRAY_FREE(&server->links);
    arena_free(&server->request_arena);
    arena_free(&server->reply_arena);
    buffer_free(&server->output);
    buffer_free(&server->audit.gathered);
    free(namenode);
}

/* Clients */

static void adopt(struct server *server, int fd, enum proof proof)
{
    connection_adopt(server, fd);
    struct connection *newest = CONTAINER_OF(server->connections.previous, struct connection, link);
    newest->identity = (struct identity){.proof = proof, .peer = namenode_peer};
}

void namenode_receive(struct server *server, struct slice bytes)
{
    adopt(server, fuzz_socket(bytes), PROOF_NAME);
    settle(server);
    settle(server); /* For the hang-up. */
}

void *namenode_call(struct server *server, const struct backend_call *call, bool has_key,
                    struct arena *arena, struct error *err)
{
    int ends[2];
    assert(socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0, ends) == 0);
    adopt(server, ends[1], has_key ? PROOF_KEY : PROOF_GATEWAY);
    struct socket socket;
    socket_adopt(&socket, ends[0], 0);

    const struct ipc_call_id id = {.retry_count = -1};
    struct buffer bytes = {0};
    ipc_append_preamble(&bytes, false);
    ipc_append_context(&bytes, id.client, call->user, address_text(call->peer).text,
                       call->protocol);
    ipc_append_call(&bytes, &id, call->protocol, call->method, call->request);
    assert(socket_send(&socket, &bytes, err) == 0);
    buffer_free(&bytes);
    settle(server);

    struct slice frame;
    if (socket_receive_frame(&socket, INT32_MAX, &frame, err) != 0) {
        ARRAY_PUSH(&namenode_of(server)->clients, socket);
        error_format(err, ERR_AGAIN, "%s is held", call->method);
        return NULL;
    }
    const Ipc__ReplyHeader *header = ipc_take_reply_header(&frame, arena, err);
    assert(header != NULL);
    void *reply = NULL;
    if (ipc_reply_error(header, err) == 0) {
        reply = wire_unpack_delimited(call->reply_type, &frame, arena, err);
        assert(reply != NULL && frame.size == 0);
    }
    socket_close(&socket);
    return reply;
}

/* DataNodes and time */

static bool is_linked(const struct cluster *cluster, uint32_t node)
{
    return node < cluster_node_count(cluster) && cluster_node(cluster, node)->linked;
}

void namenode_disconnect(struct server *server, uint32_t node)
{
    if (is_linked(&server->state.cluster, node))
        nodes_unlink(&server->state.cluster, node, "it hung up");
    settle(server);
}

bool namenode_report(struct server *server, uint32_t node, Cluster__Report *report)
{
    struct cluster *cluster = &server->state.cluster;
    if (report->kind_case == CLUSTER__REPORT__KIND_HELLO) {
        if (report->hello->protocol_version == 0) {
            report->hello->protocol_version = CLUSTER_PROTOCOL_VERSION;
            report->hello->cluster_id = FUZZ_CLUSTER_ID;
        }
        struct error err;
        if (!fuzz_succeeded(rejoin_admit(cluster, report->hello, "::1", &node, &err), &err))
            return false;
        rejoin_hello(cluster, node, report->hello);
    } else if (is_linked(cluster, node)) {
        cluster_receive(cluster, node, report);
    } else {
        return false;
    }
    settle(server);
    return true;
}

void namenode_wait(struct server *server, uint64_t duration_ms)
{
    /* Or the NameNode would take it that it was held up itself, and let no deadline pass. */
    server->state.cluster.settings.tick_ms = duration_ms;
    now_ms += duration_ms;
    server_update_time(server);
    state_tick(&server->state);
    settle(server);
}

void namenode_plan(struct server *server)
{
    struct snapshot snapshot = cycle_begin(&server->state.cluster);
    struct plan planned = plan(&snapshot);
    snapshot_free(&snapshot);
    cycle_enact(&server->state.cluster, &planned);
    plan_free(&planned);
    settle(server);
}

/* Checking */

/* By key, and then latest first. */
static int compare_entries(const void *a, const void *b)
{
    const uint8_t *left = ((const struct journal_entry *)a)->key.data;
    const uint8_t *right = ((const struct journal_entry *)b)->key.data;
    int order = memcmp(left, right, JOURNAL_KEY_SIZE);
    return order != 0 ? order : COMPARE(right, left);
}

static int load_latest_rows(struct state *state, struct slice batch, struct error *err)
{
    ARRAY(struct journal_entry) entries = {0};
    for (struct journal_entry entry; journal_next_entry(&batch, &entry);)
        ARRAY_PUSH(&entries, entry);
    qsort(must_have(entries.items), entries.count, sizeof *entries.items, compare_entries);

    struct arena arena = {0};
    int rv = 0;
    ARRAY_EACH (entry, &entries) {
        bool is_latest = entry == entries.items || !slice_equals(entry->key, entry[-1].key);
        if (rv == 0 && is_latest && entry->value.size > 0) {
            rv = loading_add(
                state,
                must_have(wire_unpack(&stored__record__descriptor, entry->value, &arena, err)),
                err);
        }
    }
    arena_free(&arena);
    ARRAY_FREE(&entries);
    return rv != 0 ? rv : loading_finish(state, err);
}

static void check_audit_log(struct slice log)
{
    assert(text_is_utf8((const char *)log.data, log.size));
    for (size_t i = 0; i < log.size; i++) {
        bool starts_line = i == 0 || log.data[i - 1] == '\n';
        assert(starts_line ? isdigit(log.data[i]) : log.data[i] != '\r' && log.data[i] != '\x1b');
    }
}

void namenode_check(struct server *server)
{
    check_audit_log(buffer_slice(&server->audit.gathered));
    struct state *state = &server->state;
    state_stop(state);
    struct state *loaded = must_calloc(1, sizeof *loaded);
    init_state(loaded);
    struct error err;
    if (load_latest_rows(loaded, buffer_slice(&state->journal.queued), &err) != 0) {
        fprintf(stderr, "what was stored does not load: %s\n", err.message);
        abort();
    }
    assert(loaded->fs.inodes.count == state->fs.inodes.count);
    assert(loaded->cluster.blocks.count == state->cluster.blocks.count);
    state_free(loaded);
    free(loaded);
}
