/* Each call has a socket pair to itself, so nothing is shared or kept, and giving up on a held call
 * is just closing it. */
#include "namenode/serve/http/backend.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <unistd.h>

#include "common/ipc.h"
#include "common/socket.h"
#include "common/units.h"

#define REPLY_MAX_BYTES (64 * MIB)

static int connect_to_loop(const struct http_backend *backend, struct socket *socket,
                           int timeout_ms, struct error *err)
{
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends) != 0)
        return error_errno(err, errno, "cannot open a socket");
    socket_adopt(socket, ends[0], timeout_ms);
    if (TEMP_FAILURE_RETRY(write(backend->handover_fd, &ends[1], sizeof ends[1])) > 0)
        return 0;
    close(ends[1]);
    return error_set(err, ERR_CLOSED, "the NameNode is stopping");
}

static int send_call(struct socket *socket, const struct backend_call *call, struct error *err)
{
    /* As a client that never sends a call again, and may be held for as long as it takes. */
    const struct ipc_call_id id = {.retry_count = -1};
    char origin[sizeof(struct address_text) + sizeof " 18446744073709551615"];
    snprintf(origin, sizeof origin, "%s %" PRIu64, address_text(call->peer).text, call->token_id);
    struct buffer bytes = {0};
    ipc_append_preamble(&bytes, false);
    ipc_append_context(&bytes, id.client, call->user, origin, call->protocol);
    ipc_append_call(&bytes, &id, call->protocol, call->method, call->request);
    int rv = socket_send(socket, &bytes, err);
    buffer_free(&bytes);
    return rv;
}

static void *receive_reply(struct socket *socket, const struct backend_call *call,
                           struct arena *arena, struct error *err)
{
    struct slice frame;
    int rv = socket_receive_frame(socket, REPLY_MAX_BYTES, &frame, err);
    if (rv == ERR_TIMEOUT) {
        error_format(err, rv, "%s got no answer for %s", call->method,
                     units_duration(call->timeout_ms).text);
    }
    const Ipc__ReplyHeader *header = rv == 0 ? ipc_take_reply_header(&frame, arena, err) : NULL;
    if (header == NULL || ipc_reply_error(header, err) != 0)
        return NULL;
    return wire_unpack_delimited(call->reply_type, &frame, arena, err);
}

void *backend_call(const struct http_backend *backend, const struct backend_call *call,
                   struct arena *arena, struct error *err)
{
    struct socket socket = SOCKET_CLOSED;
    void *reply = NULL;
    if (connect_to_loop(backend, &socket, (int)call->timeout_ms, err) == 0 &&
        send_call(&socket, call, err) == 0)
        reply = receive_reply(&socket, call, arena, err);
    socket_close(&socket);
    return reply;
}
