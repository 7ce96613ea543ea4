/* The dashboard's files, which are built in. */
#include "common/array.h"
#include "namenode/serve/monitor/monitor.h"
#include "namenode/serve/monitor/viewer.h"

#define ASSETS_PATH "/assets/"
#define FRONT_PAGE  "index.html"

#define ASSET(name, ...)                                                                           \
    {                                                                                              \
        name, (const uint8_t[]){__VA_ARGS__}, sizeof((const uint8_t[]){__VA_ARGS__})               \
    }

static const struct asset {
    const char *name;
    const uint8_t *data;
    size_t size;
} assets[] = {
#include "dashboard.inc"
};

static const char *type_of(const struct asset *asset)
{
    const char *extension = strrchr(asset->name, '.');
    if (strcmp(extension, ".html") == 0)
        return "text/html; charset=utf-8";
    if (strcmp(extension, ".css") == 0)
        return "text/css; charset=utf-8";
    if (strcmp(extension, ".svg") == 0)
        return "image/svg+xml";
    return "text/javascript; charset=utf-8";
}

/* The page's links are relative, so that it works below a proxy's prefix, and only at "/". */
static bool is_served_at(const struct asset *asset, const char *path)
{
    if (strcmp(asset->name, FRONT_PAGE) == 0)
        return strcmp(path, "/") == 0;
    return strncmp(path, ASSETS_PATH, strlen(ASSETS_PATH)) == 0 &&
           strcmp(path + strlen(ASSETS_PATH), asset->name) == 0;
}

void monitor_serve_dashboard(struct http_exchange *exchange, const char *rest)
{
    for (const struct asset *asset = assets; asset < assets + COUNT_OF(assets); asset++) {
        if (!is_served_at(asset, rest))
            continue;
        if (viewer_only_reads(exchange)) {
            buffer_append(&exchange->response.body, asset->data, asset->size);
            http_respond(exchange, HTTP_OK, type_of(asset));
        }
        return;
    }
    http_respond_no_page(exchange);
}
