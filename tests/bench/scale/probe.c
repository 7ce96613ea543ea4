#include "tests/bench/scale/probe.h"

#include <poll.h>
#include <pthread.h>
#include <stdatomic.h>

#include "common/ipc.h"
#include "common/memory.h"
#include "common/socket.h"
#include "proto/hdfs_namenode.pb-c.h"
#include "tests/bench/scale/bench.h"
#include "tests/bench/scale/crowd.h"

#define INTERVAL_NS (SECOND_NS / PROBE_CALLS_PER_SECOND)

#define NO_TIMEOUT (-1)

/* With many more, each end would wait for the other to read. Those held back are still due. */
#define UNANSWERED_MAX 1000

struct probe {
    pthread_t thread;
    atomic_bool is_ending;
    struct socket socket;
    const char *path;
    uint64_t started_ns;
    uint32_t sent_count;
    struct buffer out;
    struct arena arena;
    struct latencies latencies;
};

static uint64_t due_ns(const struct probe *probe, uint32_t number)
{
    return probe->started_ns + number * INTERVAL_NS;
}

static void send_stat(struct probe *probe)
{
    struct error err;
    struct ipc_call_id id = {.number = (int32_t)probe->sent_count++, .retry_count = -1};
    Hdfs__PathRequest request = HDFS__PATH_REQUEST__INIT;
    request.path = wire_bytes(probe->path);
    ipc_append_call(&probe->out, &id, IPC_PROTOCOL_HDFS, "getFileInfo", &request.base);
    check(socket_send(&probe->socket, &probe->out, &err), &err);
    buffer_clear(&probe->out);
}

static void receive_reply(struct probe *probe)
{
    struct error err;
    struct slice frame;
    check(socket_receive_frame(&probe->socket, SIZE_MAX, &frame, &err), &err);
    const Ipc__ReplyHeader *header = ipc_take_reply_header(&frame, &probe->arena, &err);
    if (header == NULL || ipc_reply_error(header, &err) != 0)
        FAIL("a stat failed: %s", err.message);
    latencies_add(&probe->latencies, now_ns() - due_ns(probe, header->call_id));
    arena_reset(&probe->arena);
}

/* Waits until the next call is due, at most. */
static bool has_reply(struct probe *probe)
{
    uint64_t now = now_ns();
    uint64_t due = due_ns(probe, probe->sent_count);
    struct timespec wait = {.tv_nsec = due > now ? (long)(due - now) : 0};
    struct pollfd input = {.fd = probe->socket.fd, .events = POLLIN};
    return socket_unread(&probe->socket).size > 0 || ppoll(&input, 1, &wait, NULL) > 0;
}

static void *run(void *context)
{
    struct probe *probe = context;
    probe->started_ns = now_ns();
    while (!probe->is_ending) {
        bool is_crowded = probe->sent_count - probe->latencies.count >= UNANSWERED_MAX;
        if (!is_crowded && due_ns(probe, probe->sent_count) <= now_ns())
            send_stat(probe);
        else if (is_crowded || has_reply(probe))
            receive_reply(probe);
    }
    while (probe->latencies.count < probe->sent_count)
        receive_reply(probe);
    return NULL;
}

struct probe *probe_start(const struct address *namenode, const char *path)
{
    static const uint8_t client_id[IPC_CLIENT_ID_SIZE];
    struct probe *probe = must_calloc(1, sizeof *probe);
    struct error err;
    probe->path = path;
    check(socket_connect(&probe->socket, namenode, NO_TIMEOUT, &err), &err);
    ipc_append_greeting(&probe->out, client_id, CROWD_USER, IPC_PROTOCOL_HDFS);
    if (pthread_create(&probe->thread, NULL, run, probe) != 0)
        FAIL("cannot start a thread");
    return probe;
}

void probe_finish(struct probe *probe, struct latencies *latencies)
{
    probe->is_ending = true;
    if (pthread_join(probe->thread, NULL) != 0)
        FAIL("cannot join a thread");
    latencies_merge(latencies, &probe->latencies);
    socket_close(&probe->socket);
    buffer_free(&probe->out);
    arena_free(&probe->arena);
    free(probe);
}
