/* WebHDFS's URLs, parameters and operations, in front of a NameNode in memory. */
#include <jansson.h>

#include "client/torpor.h"
#include "namenode/serve/http/browser.h"
#include "namenode/serve/http/routes.h"
#include "namenode/serve/webhdfs/values.h"
#include "tests/fuzz/namenode.h"

static struct server *namenode;

/* The linker puts these in place of the two ways to the NameNode. No data moves. */

/* NOLINTBEGIN(bugprone-reserved-identifier) */
__typeof__(backend_call) __wrap_backend_call;
__typeof__(torpor_client_open) __wrap_torpor_client_open;

void *__wrap_backend_call(const struct http_backend *backend, const struct backend_call *call,
                          struct arena *arena, struct error *err)
{
    (void)backend;
    return namenode_call(namenode, call, false, arena, err);
}

int __wrap_torpor_client_open(const struct torpor_options *options, struct torpor_client **client)
{
    (void)options;
    *client = NULL;
    return TORPOR_ERR_UNSUPPORTED;
}
/* NOLINTEND(bugprone-reserved-identifier) */

static void check_response(const struct http_response *response)
{
    assert(response->status != 0);
    if (response->location != NULL)
        assert(strpbrk(response->location, "\r\n ") == NULL);
    if (response->type != NULL && strcmp(response->type, "application/json") == 0) {
        json_t *body = json_loadb((const char *)response->body.data, response->body.size,
                                  JSON_ALLOW_NUL, NULL);
        assert(json_is_object(body));
        json_decref(body);
    }
}

static void drain(struct http_exchange *exchange)
{
    size_t size;
    do {
        size = exchange->response.body.size;
        struct buffer so_far = exchange->response.body;
        exchange->response.body = (struct buffer){0};
        exchange->stream->produce(exchange);
        buffer_append(&so_far, exchange->response.body.data, exchange->response.body.size);
        buffer_free(&exchange->response.body);
        exchange->response.body = so_far;
    } while (exchange->response.body.size > size && !exchange->is_broken);
}

static bool serve(const char *method, const char *target)
{
    static const struct http_backend backend = {.handover_fd = -1};
    struct http_transfers transfers = {.max = 1};
    struct http_exchange exchange = {
        .backend = &backend,
        .request = {.method = method, .origin = "http://host:1", .peer = namenode_peer},
        .transfers = &transfers,
    };
    struct error err;
    if (fuzz_succeeded(url_parse(target, &exchange.arena, &exchange.request.url, &err), &err)) {
        routes_start(&exchange);
        if (exchange.response.is_streamed)
            drain(&exchange);
        if (!exchange.is_broken)
            check_response(&exchange.response);
    }
    if (exchange.stream != NULL && exchange.stream->close != NULL)
        exchange.stream->close(&exchange);
    buffer_free(&exchange.response.body);
    arena_free(&exchange.arena);
    return exchange.response.status != 0 && exchange.response.status < HTTP_BAD_REQUEST;
}

/* A method and a target on each line. */
static bool requests(struct slice input)
{
    namenode = namenode_new_furnished();
    bool accepted = true;
    for (char *rest = fuzz_text(input); rest != NULL;) {
        char *target = strsep(&rest, "\n");
        const char *method = strsep(&target, " ");
        if (target != NULL)
            accepted &= serve(method, target);
    }
    namenode_check(namenode);
    namenode_free(namenode);
    return accepted;
}

static bool url(struct slice input)
{
    const char *text = fuzz_text(input);
    assert(!url_is_authority(text) || strpbrk(text, "\r\n /@") == NULL);
    struct buffer encoded = {0};
    url_append_encoded(&encoded, text);

    struct arena arena = {0};
    struct url parsed;
    struct error err;
    assert(url_parse(fuzz_text(buffer_slice(&encoded)), &arena, &parsed, &err) == 0);
    assert(strcmp(parsed.path, text) == 0 && parsed.parameter_count == 0);
    bool accepted = fuzz_succeeded(url_parse(text, &arena, &parsed, &err), &err);
    arena_free(&arena);
    buffer_free(&encoded);
    return accepted;
}

static bool attribute_value(struct slice input)
{
    struct arena arena = {0};
    struct slice value;
    for (enum value_encoding encoding = 0; encoding <= VALUE_AS_BASE64; encoding++) {
        assert(value_decode(value_encode(input, encoding, &arena), &arena, &value));
        assert(slice_equals(value, input));
    }
    bool accepted = value_decode(fuzz_text(input), &arena, &value);
    arena_free(&arena);
    return accepted;
}

static const char *take_header(char **rest)
{
    const char *line = strsep(rest, "\n");
    return line != NULL && line[0] != '\0' ? fuzz_text(slice_of_text(line)) : NULL;
}

/* A line for the server's names, and for each header in turn. An empty one is absent. */
static bool browser_headers(struct slice input)
{
    char *rest = fuzz_text(input);
    const char *names = strsep(&rest, "\n");
    struct browser_request request = {.method = "GET", .reach = BROWSER_REACH_DATA};
    const char **headers[] = {
        &request.host,       &request.origin,     &request.referer,         &request.user_agent,
        &request.accept,     &request.purpose,    &request.accept_language, &request.fetch_site,
        &request.fetch_mode, &request.fetch_dest,
    };
    for (size_t i = 0; i < COUNT_OF(headers); i++)
        *headers[i] = take_header(&rest);
    struct error err;
    return fuzz_succeeded(browser_check_names(names, &err), &err) && request.host != NULL &&
           url_is_authority(request.host) && browser_judge(&request, names, &err) == BROWSER_ALLOW;
}

const struct parser fuzz_parsers[] = {
    {'r', requests}, {'u', url}, {'v', attribute_value}, {'b', browser_headers}, {0},
};
