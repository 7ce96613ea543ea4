#include "tests/bench/scale/crowd.h"

#include <pwd.h>
#include <unistd.h>

#include "common/array.h"
#include "common/channel.h"
#include "common/ipc.h"
#include "common/random.h"
#include "tests/bench/scale/bench.h"

enum {
    /* A call's number, modulo this, is its lane. */
    LANES_MAX = 1024,
    SUPERUSER_LINE = CROWD_CONNECTIONS,
    LINE_COUNT,
};

/* A connection. */
struct line {
    struct crowd *crowd;
    struct channel *channel;
    uint8_t client_id[IPC_CLIENT_ID_SIZE];
    uint32_t call_count;
    struct buffer unsent;
};

/* Runs one errand after another. */
struct lane {
    struct errand errand;
    struct line *line;
    const char *method; /* NULL unless a call is under way. */
    const ProtobufCMessageDescriptor *reply_type;
};

struct crowd {
    uv_loop_t *loop;
    struct line lines[LINE_COUNT];
    uint32_t open_count;
    bool is_closing;
    struct arena arena;

    errand_function *advance;
    uint64_t next_index;
    uint64_t end_index;
    uint32_t busy_count;
    struct lane lanes[LANES_MAX];
};

static void flush(struct line *line)
{
    if (line->unsent.failed)
        out_of_memory();
    if (line->unsent.size > 0)
        channel_send(line->channel, buffer_slice(&line->unsent));
    buffer_clear(&line->unsent);
}

void errand_call(struct errand *errand, const char *method, const ProtobufCMessage *request,
                 const ProtobufCMessageDescriptor *reply_type)
{
    struct lane *lane = CONTAINER_OF(errand, struct lane, errand);
    struct line *line = lane->line;
    uint32_t number = line->call_count++ * LANES_MAX + (uint32_t)(lane - line->crowd->lanes);
    struct ipc_call_id id = {.number = (int32_t)(number & INT32_MAX), .retry_count = -1};
    memcpy(id.client, line->client_id, sizeof id.client);
    bool is_hdfs = strcmp(request->descriptor->package_name, "hdfs") == 0;
    ipc_append_call(&line->unsent, &id, is_hdfs ? IPC_PROTOCOL_HDFS : IPC_PROTOCOL_OPERATOR, method,
                    request);
    lane->method = method;
    lane->reply_type = reply_type;
}

static void keep_busy(struct crowd *crowd, struct lane *lane)
{
    while (lane->method == NULL && crowd->next_index < crowd->end_index) {
        lane->errand =
            (struct errand){.index = crowd->next_index++, .context = lane->errand.context};
        crowd->advance(&lane->errand);
    }
    crowd->busy_count += lane->method != NULL;
}

static void take_reply(struct crowd *crowd, struct slice frame)
{
    struct error err;
    arena_reset(&crowd->arena);
    const Ipc__ReplyHeader *header = ipc_take_reply_header(&frame, &crowd->arena, &err);
    if (header == NULL)
        FAIL("%s", err.message);
    struct lane *lane = &crowd->lanes[header->call_id % LANES_MAX];
    if (ipc_reply_error(header, &err) != 0 || lane->method == NULL)
        FAIL("%s failed: %s", lane->method != NULL ? lane->method : "a connection", err.message);
    lane->errand.reply = wire_unpack_delimited(lane->reply_type, &frame, &crowd->arena, &err);
    if (lane->errand.reply == NULL)
        FAIL("%s: %s", lane->method, err.message);
    lane->errand.step++;
    lane->method = NULL;
    crowd->busy_count--;
    crowd->advance(&lane->errand);
    keep_busy(crowd, lane);
}

static void on_received(void *owner, struct slice *in)
{
    struct line *line = owner;
    struct error err;
    for (struct slice frame; wire_take_frame(in, SIZE_MAX, &frame, &err) == 0;)
        take_reply(line->crowd, frame);
    flush(line);
}

static void on_connected(void *owner)
{
    struct line *line = owner;
    const struct passwd *self = getpwuid(geteuid());
    if (self == NULL)
        FAIL("this user has no name");
    bool is_superuser = line == &line->crowd->lines[SUPERUSER_LINE];
    ipc_append_greeting(&line->unsent, line->client_id, is_superuser ? self->pw_name : CROWD_USER,
                        IPC_PROTOCOL_HDFS);
    flush(line);
    line->crowd->open_count++;
}

static void on_closed(void *owner, const char *reason)
{
    struct line *line = owner;
    if (!line->crowd->is_closing)
        FAIL("a client lost its connection: %s", reason);
    buffer_free(&line->unsent);
    line->crowd->open_count--;
}

static void on_refused(void *owner, const struct error *cause)
{
    (void)owner;
    FAIL("the operator's key was refused: %s", cause->message);
}

struct crowd *crowd_new(uv_loop_t *loop, const struct address *namenode,
                        const struct cluster_key *key)
{
    static const struct channel_events events = {
        .connected = on_connected,
        .received = on_received,
        .closed = on_closed,
        .refused = on_refused,
    };
    struct crowd *crowd = must_calloc(1, sizeof *crowd);
    crowd->loop = loop;
    for (struct line *line = crowd->lines; line < crowd->lines + LINE_COUNT; line++) {
        struct error err;
        check(random_from_system(line->client_id, sizeof line->client_id, &err), &err);
        line->crowd = crowd;
        line->channel = channel_connect(loop, namenode, AF_INET, &events, line);
    }
    channel_use_key(crowd->lines[SUPERUSER_LINE].channel, key);
    while (crowd->open_count < LINE_COUNT)
        (void)uv_run(loop, UV_RUN_ONCE);
    return crowd;
}

void crowd_free(struct crowd *crowd)
{
    crowd->is_closing = true;
    for (size_t i = 0; i < LINE_COUNT; i++)
        channel_close(crowd->lines[i].channel, "it is done");
    while (crowd->open_count > 0)
        (void)uv_run(crowd->loop, UV_RUN_ONCE);
    arena_free(&crowd->arena);
    free(crowd);
}

static void await_lanes(struct crowd *crowd)
{
    for (size_t i = 0; i < LINE_COUNT; i++)
        flush(&crowd->lines[i]);
    while (crowd->busy_count > 0)
        (void)uv_run(crowd->loop, UV_RUN_ONCE);
}

void crowd_run(struct crowd *crowd, errand_function *advance, void *context, uint64_t first,
               uint64_t end, uint32_t width)
{
    crowd->advance = advance;
    crowd->next_index = first;
    crowd->end_index = end;
    for (uint32_t i = 0; i < MIN(width, LANES_MAX); i++) {
        crowd->lanes[i].line = &crowd->lines[i % CROWD_CONNECTIONS];
        crowd->lanes[i].errand.context = context;
        keep_busy(crowd, &crowd->lanes[i]);
    }
    await_lanes(crowd);
}

static void end_errand(struct errand *errand)
{
    (void)errand;
}

const void *crowd_call(struct crowd *crowd, bool as_superuser, const char *method,
                       const ProtobufCMessage *request,
                       const ProtobufCMessageDescriptor *reply_type)
{
    struct lane *lane = crowd->lanes;
    lane->line = &crowd->lines[as_superuser ? SUPERUSER_LINE : 0];
    crowd->advance = end_errand;
    crowd->busy_count = 1;
    errand_call(&lane->errand, method, request, reply_type);
    await_lanes(crowd);
    return lane->errand.reply;
}
