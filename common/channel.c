#include "common/channel.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/array.h"
#include "common/list.h"
#include "common/memory.h"
#include "common/tls.h"

enum {
    READ_BYTES = 64 * 1024,
    DECRYPT_STEP_BYTES = 16 * 1024,
    UNDECRYPTED_PAUSE_BYTES = 16 * 1024,
    UNSENT_PAUSE_BYTES = 4 * 1024 * 1024,
    /* The kernel probes a silent peer, so a sleeping process learns of its death with no timer. */
    KEEPALIVE_SECONDS = 30,
};

struct channel {
    uv_tcp_t tcp;
    uv_getaddrinfo_t lookup;
    uv_connect_t connect;
    const struct channel_events *events;
    void *owner;
    const struct cluster_key *key; /* Until it is settled whether TLS is spoken. */
    struct tls *tls;
    struct buffer undecrypted;
    struct buffer leftover;
    struct list pending_writes;
    size_t pending_bytes;
    char reason[128];
    bool looking_up;
    bool reading;
    bool paused;
    bool delivering;
    bool closing;
};

struct pending_write {
    uv_write_t request;
    struct list link;
    uint8_t *bytes;
    size_t size;
};

static uv_stream_t *stream_of(struct channel *channel)
{
    return (uv_stream_t *)&channel->tcp;
}

static void weigh(struct channel *channel)
{
    size_t held_bytes =
        channel->undecrypted.capacity + channel->leftover.capacity + channel->pending_bytes;
    if (channel->tls != NULL && channel_secret_id(channel) == 0)
        held_bytes += TLS_HANDSHAKE_MAX_BYTES;
    if (!channel->closing && channel->events->weighed != NULL)
        channel->events->weighed(channel->owner, held_bytes);
}

static void send_raw(struct channel *channel, struct slice bytes);
static void update_reading(struct channel *channel);

/* Closing */

/* At once, since many channels may be closed for their memory in one turn of the loop. */
static void drop_buffers(struct channel *channel)
{
    tls_free(channel->tls);
    channel->tls = NULL;
    buffer_free(&channel->undecrypted);
    if (!channel->delivering)
        buffer_free(&channel->leftover);
    LIST_EACH (link, &channel->pending_writes) {
        struct pending_write *pending = CONTAINER_OF(link, struct pending_write, link);
        free(pending->bytes);
        pending->bytes = NULL;
    }
}

static void on_closed(uv_handle_t *handle)
{
    struct channel *channel = handle->data;
    channel->events->closed(channel->owner, channel->reason);
    buffer_free(&channel->leftover);
    free(channel);
}

void channel_close(struct channel *channel, const char *reason)
{
    if (channel->closing)
        return;
    channel->closing = true;
    snprintf(channel->reason, sizeof channel->reason, "%s", reason);
    if (channel->looking_up)
        (void)uv_cancel((uv_req_t *)&channel->lookup); /* on_resolved() closes, either way. */
    else
        uv_close((uv_handle_t *)&channel->tcp, on_closed);
    drop_buffers(channel);
}

bool channel_is_closing(const struct channel *channel)
{
    return channel->closing;
}

static void close_on_error(struct channel *channel, int status)
{
    if (status < 0)
        channel_close(channel, status == UV_EOF ? "the peer hung up" : uv_strerror(status));
}

/* Reading */

static void deliver(struct channel *channel, struct slice fresh)
{
    struct buffer *leftover = &channel->leftover;
    bool buffered = leftover->size > 0;
    if (buffered)
        buffer_append(leftover, fresh.data, fresh.size);
    struct slice in = buffered ? buffer_slice(leftover) : fresh;

    channel->delivering = true;
    if (!leftover->failed)
        channel->events->received(channel->owner, &in);
    channel->delivering = false;

    if (buffered)
        buffer_consume(leftover, leftover->size - in.size);
    else
        buffer_append(leftover, in.data, in.size);
    if (leftover->failed)
        channel_close(channel, "out of memory");
    else if (leftover->size == 0 || channel->closing)
        buffer_free(leftover);
    weigh(channel);
}

static void refuse(struct channel *channel, const struct error *cause)
{
    channel->events->refused(channel->owner, cause);
    channel_close(channel, cause->message);
}

static void shake_hands(struct channel *channel)
{
    struct buffer out = {0};
    struct error err;
    int rv = tls_shake_hands(channel->tls, &out, &err);
    send_raw(channel, buffer_slice(&out));
    buffer_free(&out);
    if (rv != 0 && rv != ERR_AGAIN)
        refuse(channel, &err);
    else if (rv == 0 && !channel->closing && channel->events->connected != NULL)
        channel->events->connected(channel->owner);
}

static void begin_tls(struct channel *channel,
                      struct tls *(*make)(const struct cluster_key *, struct error *))
{
    struct error err;
    channel->tls = make(channel->key, &err);
    channel->key = NULL;
    if (channel->tls == NULL)
        refuse(channel, &err);
    else
        shake_hands(channel);
}

/* Adds all that has arrived to `plain`, and ends with ERR_AGAIN unless it fails. */
static int decrypt(struct tls *tls, struct buffer *plain, struct error *err)
{
    for (;;) {
        uint8_t step[DECRYPT_STEP_BYTES];
        size_t got;
        int rv = tls_read(tls, step, sizeof step, &got, err);
        if (rv != 0)
            return rv;
        buffer_append(plain, step, got);
    }
}

static void receive_encrypted(struct channel *channel, struct slice fresh)
{
    struct error err;
    if (channel->tls == NULL)
        begin_tls(channel, tls_new_server);
    if (channel->closing)
        return;
    if (tls_feed(channel->tls, fresh, &err) != 0)
        channel_close(channel, err.message);
    else if (channel_secret_id(channel) == 0)
        shake_hands(channel);
    weigh(channel);
    if (channel->closing || channel_secret_id(channel) == 0)
        return;

    struct buffer plain = {0};
    int rv = decrypt(channel->tls, &plain, &err);
    if (plain.failed)
        channel_close(channel, "out of memory");
    else if (plain.size > 0)
        deliver(channel, buffer_slice(&plain));
    buffer_free(&plain);
    if (rv != ERR_AGAIN)
        channel_close(channel, err.message);
}

void channel_decrypt(struct channel *channel)
{
    struct buffer input = channel->undecrypted;
    channel->undecrypted = (struct buffer){0};
    if (input.size > 0)
        receive_encrypted(channel, buffer_slice(&input));
    buffer_free(&input);
    update_reading(channel);
}

static void announce_encrypted(struct channel *channel, struct slice fresh)
{
    buffer_append(&channel->undecrypted, fresh.data, fresh.size);
    if (channel->undecrypted.failed) {
        channel_close(channel, "out of memory");
        return;
    }
    channel->events->encrypted(channel->owner);
    update_reading(channel);
    weigh(channel);
}

static void receive(struct channel *channel, struct slice fresh)
{
    bool is_encrypted = channel->tls != NULL || channel->undecrypted.size > 0 ||
                        (channel->key != NULL && tls_begins(fresh));
    if (!is_encrypted) {
        channel->key = NULL;
        deliver(channel, fresh);
    } else if (channel->events->encrypted != NULL) {
        announce_encrypted(channel, fresh);
    } else {
        receive_encrypted(channel, fresh);
    }
}

static void lend_read_buffer(uv_handle_t *handle, size_t suggested, uv_buf_t *buffer)
{
    /* A loop reads one socket at a time, so its channels can share this. */
    static _Thread_local char *shared;
    (void)handle;
    (void)suggested;
    if (shared == NULL)
        shared = must_calloc(READ_BYTES, 1);
    *buffer = uv_buf_init(shared, READ_BYTES);
}

static void on_read(uv_stream_t *stream, ssize_t size, const uv_buf_t *buffer)
{
    struct channel *channel = stream->data;
    if (size > 0) {
        receive(channel, (struct slice){(const uint8_t *)buffer->base, (size_t)size});
    } else if (size < 0) {
        channel_decrypt(channel); /* The peer's last words. */
        close_on_error(channel, (int)size);
    }
}

static void update_reading(struct channel *channel)
{
    bool wanted = !channel->paused && channel->undecrypted.size < UNDECRYPTED_PAUSE_BYTES &&
                  channel_unsent_bytes(channel) < UNSENT_PAUSE_BYTES;
    if (channel->closing || wanted == channel->reading)
        return;
    channel->reading = wanted;
    if (wanted)
        close_on_error(channel, uv_read_start(stream_of(channel), lend_read_buffer, on_read));
    else
        close_on_error(channel, uv_read_stop(stream_of(channel)));
}

void channel_pause(struct channel *channel, bool paused)
{
    bool resuming = channel->paused && !paused;
    channel->paused = paused;
    update_reading(channel);
    if (resuming && !channel->closing && !channel->delivering && channel->leftover.size > 0)
        deliver(channel, (struct slice){0});
}

/* Writing */

static void forget_write(struct channel *channel, struct pending_write *pending)
{
    channel->pending_bytes -= sizeof *pending + pending->size;
    list_remove(&pending->link);
    free(pending->bytes);
    free(pending);
}

static void on_written(uv_write_t *request, int status)
{
    struct channel *channel = request->handle->data;
    forget_write(channel, CONTAINER_OF(request, struct pending_write, request));
    close_on_error(channel, status);
    update_reading(channel);
    weigh(channel);
}

static void send_raw(struct channel *channel, struct slice bytes)
{
    if (channel->closing || bytes.size == 0)
        return;
    uv_buf_t piece = {.base = (char *)bytes.data, .len = bytes.size};
    int sent = uv_try_write(stream_of(channel), &piece, 1);
    if (sent < 0 && sent != UV_EAGAIN) {
        close_on_error(channel, sent);
        return;
    }
    slice_advance(&bytes, sent > 0 ? (size_t)sent : 0);
    if (bytes.size == 0)
        return;

    struct pending_write *pending = must_calloc(1, sizeof *pending);
    pending->bytes = must_memdup(bytes.data, bytes.size);
    pending->size = bytes.size;
    list_append(&channel->pending_writes, &pending->link);
    channel->pending_bytes += sizeof *pending + bytes.size;
    piece = (uv_buf_t){.base = (char *)pending->bytes, .len = bytes.size};
    int status = uv_write(&pending->request, stream_of(channel), &piece, 1, on_written);
    if (status < 0)
        forget_write(channel, pending);
    close_on_error(channel, status);
    update_reading(channel);
    weigh(channel);
}

void channel_send(struct channel *channel, struct slice bytes)
{
    if (channel->tls == NULL || channel->closing) {
        send_raw(channel, bytes);
        return;
    }
    struct buffer encrypted = {0};
    struct error err;
    if (tls_write(channel->tls, bytes, &encrypted, &err) == 0)
        send_raw(channel, buffer_slice(&encrypted));
    else
        channel_close(channel, err.message);
    buffer_free(&encrypted);
}

size_t channel_unsent_bytes(const struct channel *channel)
{
    return uv_stream_get_write_queue_size((const uv_stream_t *)&channel->tcp);
}

/* Opening */

static struct channel *channel_new(uv_loop_t *loop, const struct channel_events *events,
                                   void *owner)
{
    struct channel *channel = must_calloc(1, sizeof *channel);
    if (uv_tcp_init(loop, &channel->tcp) != 0)
        abort(); /* It opens no socket yet, so nothing can fail. */
    list_init(&channel->pending_writes);
    channel->tcp.data = channel;
    channel->lookup.data = channel;
    channel->events = events;
    channel->owner = owner;
    return channel;
}

static void start(struct channel *channel, int status)
{
    if (status == 0)
        status = uv_tcp_nodelay(&channel->tcp, true);
    if (status == 0)
        status = uv_tcp_keepalive(&channel->tcp, true, KEEPALIVE_SECONDS);
    close_on_error(channel, status);
    update_reading(channel);
}

struct channel *channel_accept(uv_loop_t *loop, int fd, const struct channel_events *events,
                               void *owner)
{
    struct channel *channel = channel_adopt(loop, fd, events, owner);
    if (!channel->closing)
        start(channel, 0);
    return channel;
}

struct channel *channel_adopt(uv_loop_t *loop, int fd, const struct channel_events *events,
                              void *owner)
{
    struct channel *channel = channel_new(loop, events, owner);
    int status = uv_tcp_open(&channel->tcp, fd); /* It takes any stream socket. */
    if (status != 0)
        close(fd);
    close_on_error(channel, status);
    update_reading(channel);
    return channel;
}

static void on_connected(uv_connect_t *request, int status)
{
    struct channel *channel = request->handle->data;
    start(channel, status);
    if (channel->closing)
        return;
    if (channel->key != NULL)
        begin_tls(channel, tls_new_client);
    else
        channel->events->connected(channel->owner);
}

/* Takes a host's addresses in turn from one attempt to the next, since only some may answer. */
static const struct addrinfo *choose_endpoint(const struct addrinfo *endpoints)
{
    static _Thread_local size_t attempts;
    const struct addrinfo *chosen = endpoints;
    size_t count = 1;
    for (const struct addrinfo *next = endpoints->ai_next; next != NULL; next = next->ai_next)
        count++;
    for (size_t skip = attempts++ % count; skip > 0 && chosen->ai_next != NULL; skip--)
        chosen = chosen->ai_next;
    return chosen;
}

static void on_resolved(uv_getaddrinfo_t *request, int status, struct addrinfo *endpoints)
{
    struct channel *channel = request->data;
    channel->looking_up = false;
    if (channel->closing) {
        uv_close((uv_handle_t *)&channel->tcp, on_closed);
    } else if (status == 0) {
        const struct sockaddr *endpoint = choose_endpoint(endpoints)->ai_addr;
        status = uv_tcp_connect(&channel->connect, &channel->tcp, endpoint, on_connected);
    }
    close_on_error(channel, status);
    uv_freeaddrinfo(endpoints);
}

struct channel *channel_connect(uv_loop_t *loop, const struct address *address, int family,
                                const struct channel_events *events, void *owner)
{
    struct channel *channel = channel_new(loop, events, owner);
    char port[sizeof "65535"];
    snprintf(port, sizeof port, "%u", address->port);
    struct addrinfo hints = {
        .ai_family = family, .ai_socktype = SOCK_STREAM, .ai_flags = AI_NUMERICSERV};
    int status = uv_getaddrinfo(loop, &channel->lookup, on_resolved, address->host, port, &hints);
    channel->looking_up = status == 0;
    close_on_error(channel, status);
    return channel;
}

void channel_use_key(struct channel *channel, const struct cluster_key *key)
{
    channel->key = key;
}

bool channel_is_mid_handshake(const struct channel *channel)
{
    return channel->tls != NULL && tls_is_half_done(channel->tls);
}

uint64_t channel_secret_id(const struct channel *channel)
{
    return channel->tls != NULL ? tls_secret_id(channel->tls) : 0;
}

struct address channel_peer(const struct channel *channel)
{
    struct sockaddr_storage endpoint;
    int size = sizeof endpoint;
    if (uv_tcp_getpeername(&channel->tcp, (struct sockaddr *)&endpoint, &size) != 0 ||
        endpoint.ss_family == AF_UNIX)
        return (struct address){0};
    return address_of_endpoint((struct sockaddr *)&endpoint);
}
