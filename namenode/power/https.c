/* libcurl says which sockets to watch and when to wake it, and is told of each event. */
#include "namenode/power/https.h"

#include "common/log.h"
#include "namenode/power/https_transfer.h"

struct https_client {
    CURLM *multi; /* NULL once it is closed. */
    uv_timer_t timer;
};

struct https_call {
    struct https_client *client;
    struct https_transfer transfer;
    https_callback *done;
    void *context;
};

struct socket_watch {
    uv_poll_t poll;
    struct https_client *client;
    curl_socket_t fd;
};

static void free_data(uv_handle_t *handle)
{
    free(handle->data);
}

static void log_failure(CURLMcode code)
{
    if (code != CURLM_OK)
        log_warning("libcurl failed: %s", curl_multi_strerror(code));
}

/* Calls */

static void detach(struct https_call *call)
{
    log_failure(curl_multi_remove_handle(call->client->multi, call->transfer.easy));
}

static void free_call(struct https_call *call)
{
    https_transfer_free(&call->transfer);
    free(call);
}

void https_abandon(struct https_call *call)
{
    detach(call);
    free_call(call);
}

static void report(const CURLMsg *message)
{
    char *owner = NULL;
    if (curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &owner) != CURLE_OK)
        return;
    struct https_call *call = (void *)owner;
    struct https_reply reply;
    https_transfer_reply(&call->transfer, message->data.result, &reply);
    detach(call);
    call->done(call->context, &reply);
    free_call(call);
}

/* Events */

static void advance(struct https_client *client, curl_socket_t fd, int events)
{
    int count;
    log_failure(curl_multi_socket_action(client->multi, fd, events, &count));

    /* A callback may close the client. */
    while (client->multi != NULL) {
        const CURLMsg *message = curl_multi_info_read(client->multi, &count);
        if (message == NULL)
            return;
        if (message->msg == CURLMSG_DONE)
            report(message);
    }
}

static void on_timer(uv_timer_t *timer)
{
    advance(timer->data, CURL_SOCKET_TIMEOUT, 0);
}

static int set_timer(CURLM *multi, long delay_ms, void *context)
{
    (void)multi;
    struct https_client *client = context;
    if (delay_ms < 0)
        return uv_timer_stop(&client->timer) == 0 ? 0 : -1;
    /* With no delay, libuv could run the timer over and over without looking at the sockets. */
    return uv_timer_start(&client->timer, on_timer, (uint64_t)MAX(delay_ms, 1), 0) == 0 ? 0 : -1;
}

static void on_socket(uv_poll_t *poll, int status, int events)
{
    struct socket_watch *watch = poll->data;
    /* After an error, reading or writing tells libcurl what it was. */
    if (status < 0)
        events = UV_READABLE | UV_WRITABLE;
    int reading = (events & UV_READABLE) != 0 ? CURL_CSELECT_IN : 0;
    int writing = (events & UV_WRITABLE) != 0 ? CURL_CSELECT_OUT : 0;
    advance(watch->client, watch->fd, reading | writing);
}

static struct socket_watch *open_watch(struct https_client *client, curl_socket_t fd)
{
    struct socket_watch *watch = must_calloc(1, sizeof *watch);
    watch->client = client;
    watch->fd = fd;
    if (uv_poll_init_socket(client->timer.loop, &watch->poll, fd) != 0) {
        free(watch);
        return NULL;
    }
    watch->poll.data = watch;
    log_failure(curl_multi_assign(client->multi, fd, watch));
    return watch;
}

/* It never reports a failure, which would end every call: one that is not watched times out. */
static int watch_socket(CURL *easy, curl_socket_t fd, int wanted, void *client, void *assigned)
{
    (void)easy;
    struct socket_watch *watch = assigned;
    if (wanted == CURL_POLL_REMOVE) {
        if (watch != NULL)
            uv_close((uv_handle_t *)&watch->poll, free_data);
        return 0;
    }
    if (watch == NULL)
        watch = open_watch(client, fd);
    int reading = (wanted & CURL_POLL_IN) != 0 ? UV_READABLE : 0;
    int writing = (wanted & CURL_POLL_OUT) != 0 ? UV_WRITABLE : 0;
    if (watch == NULL || uv_poll_start(&watch->poll, reading | writing, on_socket) != 0)
        log_warning("cannot watch the connection to a BMC");
    return 0;
}

/* The client */

int https_start(struct https_client *client, const struct https_request *request,
                struct https_call **call, struct error *err)
{
    struct https_call *started = must_calloc(1, sizeof *started);
    started->client = client;
    started->done = request->done;
    started->context = request->context;

    int rv = https_transfer_init(&started->transfer, request, err);
    CURL *easy = started->transfer.easy;
    if (rv == 0 && (curl_easy_setopt(easy, CURLOPT_PRIVATE, started) != CURLE_OK ||
                    curl_multi_add_handle(client->multi, easy) != CURLM_OK))
        rv = error_set(err, ERR_IO, "libcurl cannot start a request");
    if (rv == 0)
        *call = started;
    else
        free_call(started);
    return rv;
}

int https_open(struct https_client **client, uv_loop_t *loop, struct error *err)
{
    CURLcode code = curl_global_init(CURL_GLOBAL_DEFAULT);
    if (code != CURLE_OK)
        return error_set(err, ERR_IO, "cannot start libcurl: %s", curl_easy_strerror(code));

    struct https_client *opened = must_calloc(1, sizeof *opened);
    (void)uv_timer_init(loop, &opened->timer); /* It only fills in memory. */
    opened->timer.data = opened;
    opened->multi = curl_multi_init();
    if (opened->multi == NULL ||
        curl_multi_setopt(opened->multi, CURLMOPT_SOCKETFUNCTION, watch_socket) != CURLM_OK ||
        curl_multi_setopt(opened->multi, CURLMOPT_SOCKETDATA, opened) != CURLM_OK ||
        curl_multi_setopt(opened->multi, CURLMOPT_TIMERFUNCTION, set_timer) != CURLM_OK ||
        curl_multi_setopt(opened->multi, CURLMOPT_TIMERDATA, opened) != CURLM_OK) {
        https_close(opened);
        return error_set(err, ERR_IO, "cannot start libcurl");
    }
    *client = opened;
    return 0;
}

/* This is left until here, since the call whose callback closed the client is freed after it. */
static void on_closed(uv_handle_t *timer)
{
    free(timer->data);
    curl_global_cleanup();
}

void https_close(struct https_client *client)
{
    if (client->multi != NULL)
        log_failure(curl_multi_cleanup(client->multi));
    client->multi = NULL;
    uv_close((uv_handle_t *)&client->timer, on_closed);
}
