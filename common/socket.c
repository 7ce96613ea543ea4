#include "common/socket.h"

#include <assert.h>
#include <errno.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <unistd.h>

#include "common/array.h"
#include "common/clock.h"
#include "common/units.h"

enum {
    /* Enough to get a header and a small message in one call. Bulk data bypasses the buffer. */
    READ_AHEAD_BYTES = 8 * 1024
};

static int patience_ms(const struct socket *socket)
{
    if (socket->deadline_ms == 0)
        return socket->timeout_ms;
    uint64_t left_ms = socket->deadline_ms - MIN(socket->deadline_ms, clock_steady_ms());
    return (int)MIN(left_ms, socket->timeout_ms >= 0 ? (uint64_t)socket->timeout_ms : INT32_MAX);
}

int socket_wait(struct socket *socket, short events, struct error *err)
{
    struct pollfd watch = {.fd = socket->fd, .events = events};
    int ready;
    do {
        ready = poll(&watch, 1, patience_ms(socket));
    } while (ready < 0 && errno == EINTR);

    if (ready < 0)
        return error_errno(err, errno, "poll");
    if (ready == 0) {
        return error_set(err, ERR_TIMEOUT, "no answer for %s",
                         units_duration((uint64_t)socket->timeout_ms).text);
    }
    return 0;
}

void socket_adopt(struct socket *socket, int fd, int timeout_ms)
{
    *socket = (struct socket){.fd = fd, .timeout_ms = timeout_ms};
    int on = 1;
    /* These only tune the connection, which works without them. */
    (void)setsockopt(fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
    (void)setsockopt(fd, SOL_SOCKET, SO_KEEPALIVE, &on, sizeof on);
}

static int connect_to(struct socket *connection, const struct addrinfo *endpoint, int timeout_ms,
                      struct error *err)
{
    int fd = socket(endpoint->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return error_errno(err, errno, "cannot open a socket");
    socket_adopt(connection, fd, timeout_ms);
    if (connect(fd, endpoint->ai_addr, endpoint->ai_addrlen) == 0)
        return 0;
    if (errno != EINPROGRESS && errno != EINTR)
        return error_errno(err, errno, "cannot connect");
    if (socket_wait(connection, POLLOUT, err) != 0)
        return error_wrap(err, "cannot connect");

    int errnum = 0;
    socklen_t size = sizeof errnum;
    if (getsockopt(fd, SOL_SOCKET, SO_ERROR, &errnum, &size) != 0)
        errnum = errno;
    return errnum == 0 ? 0 : error_errno(err, errnum, "cannot connect");
}

int socket_connect(struct socket *socket, const struct address *address, int timeout_ms,
                   struct error *err)
{
    *socket = SOCKET_CLOSED;
    struct addrinfo *endpoints;
    int rv = address_resolve(address, &endpoints, err);
    if (rv != 0)
        return rv;
    for (const struct addrinfo *next = endpoints; next != NULL; next = next->ai_next) {
        rv = connect_to(socket, next, timeout_ms, err);
        if (rv == 0)
            break;
        socket_close(socket);
    }
    freeaddrinfo(endpoints);
    return rv;
}

void socket_close(struct socket *socket)
{
    if (socket->fd >= 0)
        close(socket->fd);
    tls_free(socket->tls);
    buffer_free(&socket->input);
    *socket = SOCKET_CLOSED;
}

/* SO_RCVBUF would end the kernel's own tuning, and is often held to 208KiB. But Linux grows the
 * buffer to fit a low-water mark, and leaves it so when the mark is taken back. */
void socket_widen(struct socket *socket, int size)
{
    const int one_byte = 1;
    if (setsockopt(socket->fd, SOL_SOCKET, SO_RCVLOWAT, &size, sizeof size) == 0)
        (void)setsockopt(socket->fd, SOL_SOCKET, SO_RCVLOWAT, &one_byte, sizeof one_byte);
}

/* After a failed send or receive: waits if that is all it needs. */
static int wait_or_fail(struct socket *socket, short events, struct error *err)
{
    if (errno == EINTR)
        return 0;
    if (errno == EAGAIN)
        return socket_wait(socket, events, err);
    return error_errno(err, errno, "the connection broke");
}

static int send_raw(struct socket *socket, struct iovec *pieces, size_t count, int flags,
                    struct error *err)
{
    struct msghdr message = {.msg_iov = pieces, .msg_iovlen = count};
    while (message.msg_iovlen > 0) {
        ssize_t sent = sendmsg(socket->fd, &message, MSG_NOSIGNAL | flags);
        if (sent < 0) {
            int rv = wait_or_fail(socket, POLLOUT, err);
            if (rv != 0)
                return rv;
            continue;
        }
        size_t done = (size_t)sent;
        for (; message.msg_iovlen > 0 && done >= message.msg_iov->iov_len; message.msg_iovlen--)
            done -= message.msg_iov++->iov_len;
        if (done > 0) {
            message.msg_iov->iov_base = (char *)message.msg_iov->iov_base + done;
            message.msg_iov->iov_len -= done;
        }
    }
    return 0;
}

static int send_encrypted(struct socket *socket, struct buffer *encrypted, struct error *err)
{
    struct iovec piece = {encrypted->data, encrypted->size};
    int rv = piece.iov_len > 0 ? send_raw(socket, &piece, 1, 0, err) : 0;
    buffer_free(encrypted);
    return rv;
}

int socket_send_pieces(struct socket *socket, struct iovec *pieces, size_t count, struct error *err)
{
    if (socket->tls == NULL)
        return send_raw(socket, pieces, count, 0, err);
    struct buffer encrypted = {0};
    for (size_t i = 0; i < count; i++) {
        struct slice plain = {pieces[i].iov_base, pieces[i].iov_len};
        if (tls_write(socket->tls, plain, &encrypted, err) != 0) {
            buffer_free(&encrypted);
            return error_code_of(err);
        }
    }
    return send_encrypted(socket, &encrypted, err);
}

int socket_send_opening(struct socket *socket, struct iovec *pieces, size_t count,
                        struct error *err)
{
    assert(socket->tls == NULL);
    return send_raw(socket, pieces, count, MSG_MORE, err);
}

int socket_send(struct socket *socket, const struct buffer *bytes, struct error *err)
{
    if (bytes->failed)
        return error_set(err, ERR_NO_MEMORY, "out of memory");
    struct iovec piece = {bytes->data, bytes->size};
    return socket_send_pieces(socket, &piece, 1, err);
}

/* Receives at least one byte, and adds the count to `*total`. */
static int receive_raw(struct socket *socket, void *out, size_t size, size_t *total,
                       struct error *err)
{
    for (;;) {
        ssize_t got = recv(socket->fd, out, size, 0);
        if (got > 0) {
            *total += (size_t)got;
            return 0;
        }
        if (got == 0)
            return error_set(err, ERR_CLOSED, "the peer hung up");
        int rv = wait_or_fail(socket, POLLIN, err);
        if (rv != 0)
            return rv;
    }
}

static int feed_tls(struct socket *socket, struct error *err)
{
    uint8_t encrypted[READ_AHEAD_BYTES];
    size_t size = 0;
    int rv = receive_raw(socket, encrypted, sizeof encrypted, &size, err);
    return rv != 0 ? rv : tls_feed(socket->tls, (struct slice){encrypted, size}, err);
}

/* Likewise, through TLS if the socket is secured. */
static int receive_some(struct socket *socket, void *out, size_t size, size_t *total,
                        struct error *err)
{
    if (socket->tls == NULL)
        return receive_raw(socket, out, size, total, err);
    for (;;) {
        size_t got = 0;
        int rv = tls_read(socket->tls, out, size, &got, err);
        *total += got;
        if (rv != ERR_AGAIN)
            return rv;
        if (feed_tls(socket, err) != 0)
            return error_code_of(err);
    }
}

int socket_secure(struct socket *socket, struct tls *tls, struct error *err)
{
    socket->tls = tls;
    for (;;) {
        struct buffer out = {0};
        struct error unsent;
        int rv = tls_shake_hands(tls, &out, err);
        bool has_failed = rv != 0 && rv != ERR_AGAIN;
        if (send_encrypted(socket, &out, has_failed ? &unsent : err) != 0)
            return error_code_of(err);
        if (rv != ERR_AGAIN)
            return rv;
        if (feed_tls(socket, err) != 0)
            return error_code_of(err);
    }
}

static int read_ahead(struct socket *socket, struct error *err)
{
    struct buffer *input = &socket->input;
    buffer_consume(input, socket->input_start);
    socket->input_start = 0;

    size_t size = MAX(input->size, READ_AHEAD_BYTES);
    uint8_t *room = buffer_reserve(input, size);
    if (room == NULL)
        return error_set(err, ERR_NO_MEMORY, "out of memory");
    return receive_some(socket, room, size, &input->size, err);
}

struct slice socket_unread(const struct socket *socket)
{
    struct slice unread = buffer_slice(&socket->input);
    if (socket->input_start > 0)
        slice_advance(&unread, socket->input_start);
    return unread;
}

bool socket_has_input(const struct socket *socket)
{
    struct pollfd watch = {.fd = socket->fd, .events = POLLIN};
    return socket_unread(socket).size > 0 || poll(&watch, 1, 0) > 0;
}

int socket_receive(struct socket *socket, void *out, size_t size, struct error *err)
{
    uint8_t *bytes = out;
    int rv = 0;
    for (size_t done = 0; rv == 0 && done < size;) {
        struct slice unread = socket_unread(socket);
        if (unread.size > 0) {
            size_t taken = MIN(unread.size, size - done);
            memcpy(bytes + done, unread.data, taken);
            socket->input_start += taken;
            done += taken;
        } else if (size - done >= READ_AHEAD_BYTES) {
            rv = receive_some(socket, bytes + done, size - done, &done, err);
        } else {
            rv = read_ahead(socket, err);
        }
    }
    return rv;
}

typedef int take_function(struct slice *in, size_t max_size, struct slice *content,
                          struct error *err);

static int receive_whole(struct socket *socket, take_function *take, size_t max_size,
                         struct slice *content, struct error *err)
{
    for (;;) {
        struct slice unread = socket_unread(socket);
        int rv = take(&unread, max_size, content, err);
        socket->input_start = socket->input.size - unread.size;
        if (rv != ERR_AGAIN)
            return rv;
        rv = read_ahead(socket, err);
        if (rv != 0)
            return rv;
    }
}

int socket_receive_frame(struct socket *socket, size_t max_size, struct slice *content,
                         struct error *err)
{
    return receive_whole(socket, wire_take_frame, max_size, content, err);
}

void *socket_receive_message(struct socket *socket, const ProtobufCMessageDescriptor *type,
                             size_t max_size, struct arena *arena, struct error *err)
{
    struct slice content;
    if (receive_whole(socket, wire_take_delimited, max_size, &content, err) != 0)
        return NULL;
    return wire_unpack(type, content, arena, err);
}
