/* TCP for code that may block: libtorpor, and the DataNode's transfer threads. Every wait has a
 * time limit, and nothing raises SIGPIPE. */
#pragma once

#include <sys/uio.h>

#include "common/address.h"
#include "common/tls.h"
#include "common/wire.h"

struct socket {
    int fd;               /* Non-blocking, or -1 once closed. */
    int timeout_ms;       /* The longest that one wait may last, or -1. The owner may change it. */
    uint64_t deadline_ms; /* Unless it is 0, no wait lasts past it, by the steady clock. */
    /* Bytes that were received ahead of need: those from `input_start` on are unread. */
    struct buffer input;
    size_t input_start;
    struct tls *tls; /* Owned, and NULL unless the socket is secured. */
};

#define SOCKET_CLOSED ((struct socket){.fd = -1})

/* On failure `socket` is closed. */
int socket_connect(struct socket *socket, const struct address *address, int timeout_ms,
                   struct error *err);

/* Takes over `fd`, a connected non-blocking socket. */
void socket_adopt(struct socket *socket, int fd, int timeout_ms);

/* Shakes hands on a fresh connection, after which all that the functions below carry is encrypted.
 * Takes over `tls`, also on failure, which is as for tls_shake_hands(). */
int socket_secure(struct socket *socket, struct tls *tls, struct error *err);

/* Harmless on a closed one. */
void socket_close(struct socket *socket);

/* Lets the peer send about `size` bytes ahead of us, within the system's limit. Only a hint. */
void socket_widen(struct socket *socket, int size);

/* Waits for POLLIN or POLLOUT. */
int socket_wait(struct socket *socket, short events, struct error *err);

/* Sends everything, and uses up `pieces` in doing so. */
int socket_send_pieces(struct socket *socket, struct iovec *pieces, size_t count,
                       struct error *err);

/* Likewise on a socket that is not secured, but lets them wait to share a segment with what the
 * caller sends next. */
int socket_send_opening(struct socket *socket, struct iovec *pieces, size_t count,
                        struct error *err);

/* Sends a buffer's content. One that has failed gives ERR_NO_MEMORY. */
int socket_send(struct socket *socket, const struct buffer *bytes, struct error *err);

/* What has been received and not yet read. */
struct slice socket_unread(const struct socket *socket);

/* Whether a receive would find something at once: data, a hang-up or an error. */
bool socket_has_input(const struct socket *socket);

/* Reads exactly `size` bytes into `out`. A hang-up before that is ERR_CLOSED. */
int socket_receive(struct socket *socket, void *out, size_t size, struct error *err);

/* `content` borrows from the socket, until the next receive. */
int socket_receive_frame(struct socket *socket, size_t max_size, struct slice *content,
                         struct error *err);

/* A delimited message, unpacked into `arena`, or NULL. */
void *socket_receive_message(struct socket *socket, const ProtobufCMessageDescriptor *type,
                             size_t max_size, struct arena *arena, struct error *err);
