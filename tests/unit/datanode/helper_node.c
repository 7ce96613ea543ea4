#include "tests/unit/datanode/helper_node.h"

#include <netinet/in.h>
#include <poll.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/ipc.h"
#include "datanode/node.h"

enum {
    /* Below the ports that the kernel gives to outgoing connections. */
    FIRST_PORT = 21000,
    RANGE_COUNT = 20,
    RANGE_SIZE = 100,
};

/* Returns -1 if the port is taken. */
static int listen_on(uint16_t port)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_port = htons(port)};
    address.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    int on = 1;
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    assert_int_equal(setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof on), 0);
    if (bind(fd, (struct sockaddr *)&address, sizeof address) == 0 && listen(fd, 16) == 0)
        return fd;
    close(fd);
    return -1;
}

/* Listening on a range's first port, until the program ends, keeps other test programs out. */
static unsigned claim_port_range(void)
{
    for (unsigned range = 0; range < RANGE_COUNT; range++) {
        unsigned first = FIRST_PORT + range * RANGE_SIZE;
        if (listen_on((uint16_t)first) >= 0)
            return first;
    }
    fail_msg("no range of ports is free");
    return 0;
}

int listen_on_free_port(uint16_t *port)
{
    static unsigned first;
    static unsigned tried;
    if (first == 0)
        first = claim_port_range();
    for (int attempt = 0; attempt < RANGE_SIZE; attempt++) {
        *port = (uint16_t)(first + tried++ % RANGE_SIZE);
        int fd = listen_on(*port);
        if (fd >= 0)
            return fd;
    }
    fail_msg("no port is free");
    return -1;
}

void accept_within_timeout(int listener_fd, struct socket *socket)
{
    struct pollfd watch = {.fd = listener_fd, .events = POLLIN};
    assert_int_equal(poll(&watch, 1, TEST_TIMEOUT_MS), 1);
    int fd = accept4(listener_fd, NULL, NULL, SOCK_NONBLOCK);
    assert_true(fd >= 0);
    socket_adopt(socket, fd, TEST_TIMEOUT_MS);
}

/* Processes */

int nodes_set_up(void **state)
{
    static struct test_node nodes[TEST_NODE_COUNT];
    for (size_t i = 0; i < TEST_NODE_COUNT; i++) {
        struct test_node *node = &nodes[i];
        *node = (struct test_node){.link = SOCKET_CLOSED};
        site_create(&node->site, TEST_VOLUME_COUNT);
        site_format(&node->site);
        node->namenode_fd = listen_on_free_port(&node->site.config.namenode.port);
    }
    *state = nodes;
    return 0;
}

int nodes_set_up_unpacked(void **state)
{
    int rv = nodes_set_up(state);
    struct test_node *nodes = *state;
    for (size_t i = 0; i < TEST_NODE_COUNT; i++)
        site_set(&nodes[i].site, "datanode.packed_max=0");
    return rv;
}

int nodes_tear_down(void **state)
{
    struct test_node *nodes = *state;
    for (size_t i = 0; i < TEST_NODE_COUNT; i++) {
        if (nodes[i].pid != 0)
            node_stop(&nodes[i]);
        close(nodes[i].namenode_fd);
        socket_close(&nodes[i].link);
        arena_free(&nodes[i].reports);
        site_destroy(&nodes[i].site);
    }
    return 0;
}

static int serve_in_child(const struct config *config)
{
    /* A crash must end the child, where cmocka's handlers would have it run the next test. */
    static const int crashes[] = {SIGSEGV, SIGBUS, SIGILL, SIGFPE, SIGSYS};
    for (size_t i = 0; i < COUNT_OF(crashes); i++)
        (void)signal(crashes[i], SIG_DFL);
    if (signal(SIGPIPE, SIG_IGN) == SIG_ERR || prctl(PR_SET_PDEATHSIG, SIGKILL) != 0)
        return EXIT_FAILURE;
    closefrom(STDERR_FILENO + 1);

    struct error err;
    if (node_serve(config, &err) == 0)
        return EXIT_SUCCESS;
    fprintf(stderr, "the node failed: %s\n", err.message);
    return EXIT_FAILURE;
}

const Cluster__Hello *node_start(struct test_node *node)
{
    close(listen_on_free_port(&node->site.config.listen.port));
    assert_int_equal(fflush(NULL), 0);
    node->pid = fork();
    if (node->pid == 0)
        exit(serve_in_child(&node->site.config));
    assert_true(node->pid > 0);

    const Cluster__Hello *hello = node_await_hello(node);
    for (size_t i = 0; i < hello->volumes->n_usable; i++)
        node->volume_ids[i] = hello->volumes->usable[i]->id;
    node_welcome(node, node->heartbeat_ms != 0 ? node->heartbeat_ms : TEST_HEARTBEAT_MS);
    node_expect(node, CLUSTER__REPORT__KIND_HEARTBEAT);
    return hello;
}

static int end_process(struct test_node *node, int signal_number)
{
    int status;
    assert_int_equal(kill(node->pid, signal_number), 0);
    alarm(TEST_TIMEOUT_MS / 1000);
    assert_int_equal(waitpid(node->pid, &status, 0), node->pid);
    alarm(0);
    node->pid = 0;
    return status;
}

void node_stop(struct test_node *node)
{
    assert_int_equal(end_process(node, SIGTERM), 0);
}

void node_kill(struct test_node *node)
{
    assert_true(WIFSIGNALED(end_process(node, SIGKILL)));
}

/* Reports */

const Cluster__Report *node_next_report(struct test_node *node)
{
    struct slice frame;
    struct error unpacking;
    assert_ok(socket_receive_frame(&node->link, CLUSTER_FRAME_MAX_BYTES, &frame, &err));
    return must_have(wire_unpack(&cluster__report__descriptor, frame, &node->reports, &unpacking));
}

const Cluster__Report *node_expect(struct test_node *node, Cluster__Report__KindCase kind)
{
    const Cluster__Report *report;
    do {
        report = node_next_report(node);
    } while (report->kind_case != kind && report->kind_case == CLUSTER__REPORT__KIND_HEARTBEAT);
    assert_int_equal(report->kind_case, kind);
    return report;
}

void node_expect_stored(struct test_node *node, uint64_t block_id, uint64_t stamp, uint64_t length)
{
    const Cluster__Stored *stored = node_expect(node, CLUSTER__REPORT__KIND_STORED)->stored;
    assert_int_equal(stored->replica->block_id, block_id);
    assert_int_equal(stored->replica->stamp, stamp);
    assert_int_equal(stored->replica->length, length);
}

void node_expect_deleted(struct test_node *node, uint64_t block_id)
{
    const Cluster__Deleted *deleted = node_expect(node, CLUSTER__REPORT__KIND_DELETED)->deleted;
    assert_int_equal(deleted->n_block_ids, 1);
    assert_int_equal(deleted->block_ids[0], block_id);
}

const Cluster__Lost *node_expect_lost(struct test_node *node, uint64_t block_id, const char *part)
{
    const Cluster__Lost *lost = node_expect(node, CLUSTER__REPORT__KIND_LOST)->lost;
    assert_int_equal(lost->replica->block_id, block_id);
    assert_contains(lost->reason, part);
    return lost;
}

const char *node_expect_copy_failed(struct test_node *node, uint64_t block_id)
{
    const Cluster__Report *report = node_expect(node, CLUSTER__REPORT__KIND_COPY_FAILED);
    assert_int_equal(report->copy_failed->block_id, block_id);
    return report->copy_failed->reason;
}

const Cluster__Volumes *node_expect_power(struct test_node *node, bool asleep, uint64_t sequence)
{
    const Cluster__Report *report = node_expect(node, CLUSTER__REPORT__KIND_POWER_CHANGED);
    assert_int_equal(report->power_changed->asleep, asleep);
    assert_int_equal(report->power_changed->sequence, sequence);
    return report->power_changed->volumes;
}

const Cluster__Hello *node_await_hello(struct test_node *node)
{
    uint8_t preamble[IPC_PREAMBLE_SIZE];
    struct slice context;
    socket_close(&node->link);
    accept_within_timeout(node->namenode_fd, &node->link);
    assert_ok(
        socket_secure(&node->link, must_have(tls_new_server(site_cluster_key(), &err)), &err));
    assert_ok(socket_receive(&node->link, preamble, sizeof preamble, &err));
    assert_ok(socket_receive_frame(&node->link, CLUSTER_FRAME_MAX_BYTES, &context, &err));
    const Cluster__Report *report = node_next_report(node);
    assert_int_equal(report->kind_case, CLUSTER__REPORT__KIND_HELLO);
    node->vouches_for = position_from_message(report->hello->last_seen);
    return report->hello;
}
