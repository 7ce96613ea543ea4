#include "namenode/serve/http/screen.h"

#include <stdio.h>
#include <strings.h>
#include <unistd.h>

#include "namenode/serve/http/browser.h"
#include "namenode/serve/http/head.h"
#include "namenode/serve/webhdfs/webhdfs.h"

#define HTML "text/html"

/* An empty link leads to the page's own URL, and this time the browser says where it came from. */
static const char question[] =
    "<!doctype html>\n"
    "<html lang=en><meta name=referrer content=same-origin><title>Torpor</title>\n"
    "<p>Reading this file may wake a server. If you asked for it, <a href=\"\">go on</a>.\n";

void screen_init(struct screen *screen, const struct http_settings *settings)
{
    char own_name[HOST_SIZE] = "";
    (void)gethostname(own_name, sizeof own_name - 1); /* Without it, the others still serve. */
    *screen = (struct screen){0};
    if (asprintf(&screen->names, "%s,%s,%s", own_name, settings->address.host,
                 settings->names != NULL ? settings->names : "") < 0)
        out_of_memory();
}

void screen_free(struct screen *screen)
{
    free(screen->names);
}

static enum browser_reach reach_of(const struct url *url)
{
    if (strncmp(url->path, WEBHDFS_ROOT, strlen(WEBHDFS_ROOT)) != 0)
        return BROWSER_REACH_PAGE;
    const char *op = url_find(url, "op");
    bool is_read =
        op != NULL && (strcasecmp(op, "OPEN") == 0 || strcasecmp(op, "GETFILECHECKSUM") == 0);
    return is_read ? BROWSER_REACH_DATA : BROWSER_REACH_METADATA;
}

static struct browser_request describe(struct MHD_Connection *connection,
                                       const struct http_request *request)
{
    const char *purpose = head_value(connection, "Sec-Purpose");
    return (struct browser_request){
        .method = request->method,
        .reach = reach_of(&request->url),
        .host = strstr(request->origin, "://") + strlen("://"),
        .user_agent = head_value(connection, "User-Agent"),
        .accept = head_value(connection, "Accept"),
        .accept_language = head_value(connection, "Accept-Language"),
        .origin = head_value(connection, "Origin"),
        .referer = head_value(connection, "Referer"),
        .fetch_site = head_value(connection, "Sec-Fetch-Site"),
        .fetch_mode = head_value(connection, "Sec-Fetch-Mode"),
        .fetch_dest = head_value(connection, "Sec-Fetch-Dest"),
        .purpose = purpose != NULL ? purpose : head_value(connection, "Purpose"),
    };
}

/* Queries are left out, since one may hold a token. */
static void log_refusal(struct screen *screen, struct MHD_Connection *connection,
                        const struct browser_request *request, const char *path, const char *why)
{
    struct address peer = address_of_endpoint(
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CLIENT_ADDRESS)->client_addr);
    const char *page = request->origin != NULL ? request->origin : request->referer;
    if (page == NULL)
        page = "not named";
    char what[512];
    snprintf(what, sizeof what, "refused %.20s %.200s (page: %.*s) from a browser at",
             request->method, path, (int)MIN(strcspn(page, "?"), 200), page);
    refusal_log_add(&screen->refusals, what, &peer, why);
}

bool screen_admits(struct screen *screen, struct MHD_Connection *connection,
                   struct http_exchange *exchange)
{
    struct browser_request request = describe(connection, &exchange->request);
    struct error why;
    enum browser_verdict verdict = browser_judge(&request, screen->names, &why);
    if (verdict == BROWSER_ASK) {
        buffer_append_text(&exchange->response.body, question);
        http_respond(exchange, HTTP_FORBIDDEN, HTML "; charset=utf-8");
    } else if (verdict == BROWSER_REFUSE) {
        log_refusal(screen, connection, &request, exchange->request.url.path, why.message);
        http_respond_text(exchange, HTTP_FORBIDDEN, why.message);
    }
    return verdict == BROWSER_ALLOW;
}

/* Only our own pages are HTML, and their scripts cannot turn text into markup. Nothing else may
 * run, whatever a browser takes it for. */
const char *screen_policy_for(const char *type)
{
    if (type != NULL && strncmp(type, HTML, strlen(HTML)) == 0)
        return "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
               "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
               "require-trusted-types-for 'script'";
    return "sandbox; default-src 'none'; frame-ancestors 'none'";
}
