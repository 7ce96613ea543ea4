#include "common/acceptor.h"

#include <unistd.h>

#include "common/array.h"

static void on_readable(uv_poll_t *poll, int status, int events);

/* Starting and stopping fail only on a handle that is closing, and those get no calls. */

static void on_rested(uv_timer_t *timer)
{
    struct acceptor *acceptor = CONTAINER_OF(timer, struct acceptor, rest);
    (void)uv_poll_start(&acceptor->poll, UV_READABLE, on_readable);
}

static void on_readable(uv_poll_t *poll, int status, int events)
{
    (void)events;
    struct acceptor *acceptor = CONTAINER_OF(poll, struct acceptor, poll);
    acceptor->make_room(acceptor);
    int rv = status == 0 ? 0 : ERR_IO;
    for (uint32_t i = 0; rv == 0 && i < MAX(acceptor->batch, LISTENER_BATCH); i++) {
        int fd;
        struct address peer;
        rv = listener_accept(&acceptor->listener, &fd, &peer);
        if (rv == 0)
            acceptor->accepted(acceptor, fd, &peer);
    }
    if (rv == ERR_IO) {
        (void)uv_poll_stop(poll);
        (void)uv_timer_start(&acceptor->rest, on_rested, LISTENER_REST_MS, 0);
    }
}

int acceptor_open(struct acceptor *acceptor, uv_loop_t *loop, const struct address *address,
                  struct error *err)
{
    int rv = listener_open(address, &acceptor->listener, err);
    if (rv != 0)
        return rv;
    int status = uv_poll_init_socket(loop, &acceptor->poll, acceptor->listener.fd);
    if (status != 0) {
        close(acceptor->listener.fd);
        return error_errno(err, -status, "cannot listen on %s", address_text(address).text);
    }
    (void)uv_timer_init(loop, &acceptor->rest); /* It only fills in the handle. */
    acceptor->is_open = true;
    on_rested(&acceptor->rest);
    return 0;
}

void acceptor_close(struct acceptor *acceptor)
{
    if (!acceptor->is_open)
        return;
    acceptor->is_open = false;
    uv_close((uv_handle_t *)&acceptor->poll, NULL);
    uv_close((uv_handle_t *)&acceptor->rest, NULL);
    close(acceptor->listener.fd);
}
