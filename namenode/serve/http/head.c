#include "namenode/serve/http/head.h"

#include <errno.h>
#include <stdio.h>
#include <strings.h>

#include "common/memory.h"

struct header {
    const char *name;
    const char *value; /* The last, or "". */
    unsigned count;
};

static enum MHD_Result match_header(void *wanted, enum MHD_ValueKind kind, const char *name,
                                    const char *value)
{
    (void)kind;
    struct header *header = wanted;
    if (strcasecmp(name, header->name) == 0) {
        header->value = value != NULL ? value : "";
        header->count++;
    }
    return MHD_YES;
}

static struct header find_header(struct MHD_Connection *connection, const char *name)
{
    struct header header = {.name = name, .value = ""};
    (void)MHD_get_connection_values(connection, MHD_HEADER_KIND, match_header, &header);
    return header;
}

const char *head_value(struct MHD_Connection *connection, const char *name)
{
    struct header header = find_header(connection, name);
    return header.count > 0 ? header.value : NULL;
}

int head_socket(struct MHD_Connection *connection)
{
    return MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
}

gnutls_session_t head_tls_session(struct MHD_Connection *connection)
{
    const union MHD_ConnectionInfo *info =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_GNUTLS_SESSION);
    return info != NULL ? info->tls_session : NULL;
}

/* libmicrohttpd would believe one of two lengths, and a proxy in front perhaps the other. */
static int read_framing(struct MHD_Connection *connection, struct http_request *request,
                        struct error *err)
{
    struct header length = find_header(connection, MHD_HTTP_HEADER_CONTENT_LENGTH);
    struct header coding = find_header(connection, MHD_HTTP_HEADER_TRANSFER_ENCODING);
    if (length.count + coding.count > 1)
        return error_set(err, ERR_INVALID, "give one Content-Length or one Transfer-Encoding");
    if (coding.count > 0 && strcasecmp(coding.value, "chunked") != 0)
        return error_set(err, ERR_INVALID, "the only Transfer-Encoding is chunked");

    uint64_t bytes = 0;
    if (length.count > 0 && units_parse_count(length.value, &bytes, err) != 0)
        return error_wrap(err, "Content-Length");
    if (bytes > INT64_MAX)
        return error_set(err, ERR_INVALID, "Content-Length is too large");
    request->has_body = coding.count > 0 || bytes > 0;
    return 0;
}

static int read_origin(struct MHD_Connection *connection, struct arena *arena,
                       struct http_request *request, struct error *err)
{
    struct header host = find_header(connection, MHD_HTTP_HEADER_HOST);
    struct address_text own;
    if (host.count == 0) {
        struct sockaddr_storage endpoint = {0};
        socklen_t size = sizeof endpoint;
        if (getsockname(head_socket(connection), (struct sockaddr *)&endpoint, &size) != 0)
            return error_errno(err, errno, "cannot tell the server's address");
        struct address address = address_of_endpoint((struct sockaddr *)&endpoint);
        own = address_text(&address);
        host.value = own.text;
    }
    if (host.count > 1 || !url_is_authority(host.value))
        return error_set(err, ERR_INVALID, "give one Host, with only a host and a port");

    const char *scheme = head_tls_session(connection) != NULL ? "https" : "http";
    size_t size = sizeof "https://" + strlen(host.value);
    char *origin = must_have(arena_alloc(arena, size, 1));
    snprintf(origin, size, "%s://%s", scheme, host.value);
    request->origin = origin;
    return 0;
}

static bool starts_with(const char *text, const char *start)
{
    return strncmp(text, start, strlen(start)) == 0;
}

static enum http_agent agent_of(struct MHD_Connection *connection)
{
    const char *name = find_header(connection, MHD_HTTP_HEADER_USER_AGENT).value;
    /* Java's http.agent property puts a name of the user's in front. */
    if (starts_with(name, "Java/") || strstr(name, " Java/") != NULL)
        return HTTP_AGENT_JAVA;
    return starts_with(name, "python-requests/") ? HTTP_AGENT_PYTHON_REQUESTS : HTTP_AGENT_OTHER;
}

/* Other schemes are left alone: a proxy in front may have passed on its own. */
static const char *bearer_of(struct MHD_Connection *connection, struct arena *arena)
{
    static const char scheme[] = "Bearer ";
    const char *value = find_header(connection, MHD_HTTP_HEADER_AUTHORIZATION).value;
    if (strncasecmp(value, scheme, strlen(scheme)) != 0)
        return NULL;
    const char *token = value + strlen(scheme);
    token += strspn(token, " ");
    return must_have(arena_copy(arena, token, strlen(token)));
}

int head_read(struct MHD_Connection *connection, const struct request_line *line,
              struct arena *arena, struct http_request *request, struct error *err)
{
    const char *expectation = find_header(connection, MHD_HTTP_HEADER_EXPECT).value;
    request->method = must_have(arena_copy(arena, line->method, strlen(line->method)));
    request->peer = address_of_endpoint(
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr);
    request->agent = agent_of(connection);
    request->bearer = bearer_of(connection, arena);
    request->takes_interim = strcmp(line->version, MHD_HTTP_VERSION_1_0) != 0;
    request->awaits_continue =
        request->takes_interim && strcasecmp(expectation, "100-continue") == 0;

    int rv = read_framing(connection, request, err);
    if (rv == 0)
        rv = read_origin(connection, arena, request, err);
    return rv != 0 ? rv : url_parse(line->target, arena, &request->url, err);
}
