/* What a route is given, and how it answers.
 *
 * A route's code runs on a worker thread, and may block. It is called a step at a time, and the
 * thread is free between steps, so a slow peer holds up none. One exchange's steps never overlap.
 */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "common/refusal_log.h"
#include "common/units.h"
#include "namenode/serve/http/backend.h"
#include "namenode/serve/http/url.h"

#define HTTP_LENGTH_UNKNOWN UINT64_MAX

/* How much of a body one step should take or give. */
#define HTTP_PIECE_BYTES (512 * KIB)

enum http_status {
    HTTP_OK = 200,
    HTTP_CREATED = 201,
    HTTP_TEMPORARY_REDIRECT = 307,
    HTTP_BAD_REQUEST = 400,
    HTTP_UNAUTHORIZED = 401,
    HTTP_FORBIDDEN = 403,
    HTTP_NOT_FOUND = 404,
    HTTP_METHOD_NOT_ALLOWED = 405,
    HTTP_UNAVAILABLE = 503,
};

/* The clients whose habits have to be allowed for. */
enum http_agent {
    HTTP_AGENT_OTHER,
    HTTP_AGENT_JAVA,
    HTTP_AGENT_PYTHON_REQUESTS,
};

struct http_request {
    const char *method;
    struct url url;
    const char *origin; /* As the peer reached us: "http[s]://host:port". Safe in a header. */
    struct address peer;
    enum http_agent agent;
    const char *bearer; /* The token in its Authorization, or NULL. Never log it. */
    bool has_body;
    bool awaits_continue; /* The peer sends the body only once it is told to. */
    bool takes_interim;   /* It may be sent a 1xx response. */
};

struct http_response {
    enum http_status status; /* 0 until there is a response. */
    const char *type;        /* These four may be NULL, and must outlast the exchange. */
    const char *location;
    const char *challenge;
    const char *allowed_methods;
    struct buffer body; /* All of it, or with a stream its next piece. */
    uint64_t length;    /* Of all of a streamed body. */
    bool is_streamed;
};

struct http_exchange;

/* The later steps of an exchange that has a body to take or give. Each may be NULL. */
struct http_stream {
    /* The next piece of the request's body. After a response, the rest of it is thrown away. */
    void (*receive)(struct http_exchange *exchange, struct slice piece);
    /* The body has come whole. It must respond. */
    void (*finish)(struct http_exchange *exchange);
    /* Appends to the empty `response.body`. Leaving it empty ends the response. */
    void (*produce)(struct http_exchange *exchange);
    /* Comes once, last, however the exchange ended. */
    void (*close)(struct http_exchange *exchange);
};

/* Shared by a server's exchanges. */
struct http_transfers {
    atomic_uint count;
    atomic_uint refused_count; /* Since room was last made. */
    uint32_t max;              /* By the setting. */
    pthread_mutex_t failures_lock;
    struct refusal_log failures;
};

struct http_exchange {
    const struct http_backend *backend;
    struct http_request request;
    struct http_response response;
    struct arena arena; /* Lasts as long as the exchange. */

    /* A route sets these in its first step, unless it responds whole. */
    const struct http_stream *stream;
    void *state;

    struct http_transfers *transfers;
    bool is_transfer;
    bool is_broken;
};

/* Call it before anything that takes long or holds much memory. Only so many exchanges may, which
 * leaves threads for the rest. ERR_AGAIN if there is no room. */
int http_begin_transfer(struct http_exchange *exchange, struct error *err);

/* The setting, or fewer if the descriptors or the memory are short. */
uint32_t http_transfers_max(const struct http_transfers *transfers);

/* Harmless if there is none. The end of the exchange does this too. */
void http_end_transfer(struct http_exchange *exchange);

/* Logs a transfer's failure that its peer cannot be told of. Peers can cause these at will, so
 * repeats are left out: common/refusal_log.h. */
void http_log_failure(struct http_exchange *exchange, const char *what, const struct error *cause);

/* The body is what is in `response.body` at the end of the step. */
void http_respond(struct http_exchange *exchange, enum http_status status, const char *type);

/* With one line of text. */
void http_respond_text(struct http_exchange *exchange, enum http_status status, const char *text);

void http_respond_no_page(struct http_exchange *exchange);

/* A success whose body starts with `response.body`, and goes on with what the stream produces. */
void http_respond_streamed(struct http_exchange *exchange, const char *type, uint64_t length);

/* Resets the connection, which no client takes for the end of a response. */
void http_break_off(struct http_exchange *exchange);
