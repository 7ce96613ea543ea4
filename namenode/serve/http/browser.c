#include "namenode/serve/http/browser.h"

#include <arpa/inet.h>
#include <string.h>
#include <strings.h>

#include "common/address.h"

#define SEPARATORS ", \t"
#define IN_A_NAME  "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-._"

/* Who made the browser send a request. */
enum source {
    SOURCE_USER,
    SOURCE_OUR_PAGE,
    SOURCE_OTHER_PAGE,
    SOURCE_UNTOLD,
};

static bool is(const char *header, const char *value)
{
    return header != NULL && strcmp(header, value) == 0;
}

static bool has(const char *header, const char *part)
{
    return header != NULL && strstr(header, part) != NULL;
}

/* A page may replace User-Agent and Accept-Language, but cannot remove the second. Referer is no
 * sign, since Go's client sends one after a redirect. */
static bool is_from_browser(const struct browser_request *request)
{
    if (request->origin != NULL || request->fetch_site != NULL)
        return true;
    if (request->fetch_mode != NULL) /* Only Node.js sends this without Sec-Fetch-Site. */
        return false;
    return request->accept_language != NULL ||
           (has(request->user_agent, "Mozilla/") && !has(request->user_agent, "PowerShell/"));
}

static bool is_listed(const char *name, const char *names)
{
    while (*names != '\0') {
        size_t size = strcspn(names, SEPARATORS);
        if (size == strlen(name) && strncasecmp(names, name, size) == 0)
            return true;
        names += size + strspn(names + size, SEPARATORS);
    }
    return false;
}

/* Whoever owns any other name can point it here, and their pages would then count as ours. */
static bool is_our_host(const char *host, const char *names)
{
    const uint16_t any_port = 1;
    struct address address;
    struct error ignored;
    struct in6_addr number;
    if (address_parse(host, any_port, &address, &ignored) != 0)
        return false;
    return inet_pton(AF_INET, address.host, &number) == 1 ||
           inet_pton(AF_INET6, address.host, &number) == 1 ||
           strcasecmp(address.host, "localhost") == 0 || is_listed(address.host, names);
}

/* Either scheme will do, since a proxy in front may have taken TLS off. */
static bool is_url_at(const char *url, const char *host)
{
    const char *scheme_end = strstr(url, "://");
    if (scheme_end == NULL)
        return false;
    const char *authority = scheme_end + strlen("://");
    size_t size = strcspn(authority, "/");
    return size == strlen(host) && strncasecmp(authority, host, size) == 0;
}

/* To a browser another port of the same host is "same-site", but it is another's page. */
static enum source source_of(const struct browser_request *request)
{
    if (request->origin != NULL && !is_url_at(request->origin, request->host))
        return SOURCE_OTHER_PAGE;
    if (is(request->fetch_site, "none"))
        return SOURCE_USER;
    if (request->fetch_site != NULL)
        return is(request->fetch_site, "same-origin") ? SOURCE_OUR_PAGE : SOURCE_OTHER_PAGE;
    const char *page = request->origin != NULL ? request->origin : request->referer;
    if (page == NULL)
        return SOURCE_UNTOLD;
    return is_url_at(page, request->host) ? SOURCE_OUR_PAGE : SOURCE_OTHER_PAGE;
}

/* Whether the answer is for the user to see, and not for a script, an image or the like. */
static bool is_visit(const struct browser_request *request)
{
    if (!is(request->method, "GET"))
        return false;
    if (request->fetch_mode == NULL)
        return has(request->accept, "text/html");
    return is(request->fetch_mode, "navigate") &&
           (request->fetch_dest == NULL || is(request->fetch_dest, "document"));
}

enum browser_verdict browser_judge(const struct browser_request *request, const char *names,
                                   struct error *why)
{
    if (!is_from_browser(request))
        return BROWSER_ALLOW;
    if (!is_our_host(request->host, names)) {
        (void)error_set(why, ERR_DENIED,
                        "a browser may not call this server %s; use its address, or add the name "
                        "to namenode.http_names",
                        request->host);
        return BROWSER_REFUSE;
    }
    if (request->purpose != NULL && request->reach == BROWSER_REACH_DATA) {
        (void)error_set(why, ERR_DENIED, "a browser may not load a file ahead of need");
        return BROWSER_REFUSE;
    }

    enum source source = source_of(request);
    if (source == SOURCE_OUR_PAGE || (source == SOURCE_USER && is(request->method, "GET")))
        return BROWSER_ALLOW;
    if (is_visit(request) && request->reach == BROWSER_REACH_PAGE)
        return BROWSER_ALLOW;
    if (is_visit(request) && source == SOURCE_UNTOLD)
        return request->reach == BROWSER_REACH_DATA ? BROWSER_ASK : BROWSER_ALLOW;
    (void)error_set(why, ERR_DENIED,
                    "a page on another site may not use this server; if you meant to come here, "
                    "type or paste the URL");
    return BROWSER_REFUSE;
}

int browser_check_names(const char *names, struct error *err)
{
    if (names[strspn(names, IN_A_NAME SEPARATORS)] == '\0')
        return 0;
    return error_set(err, ERR_INVALID,
                     "give host names with commas between them, and no scheme, port or wildcard");
}
