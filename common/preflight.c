#include "common/preflight.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "common/listener.h"
#include "common/text.h"

void preflight_report(struct preflight *preflight, const char *key, const char *format, ...)
{
    char text[ERROR_MESSAGE_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    char shown[2 * sizeof text];
    fprintf(stderr, "%s: warning: %s: %s\n", preflight->program, key,
            text_escape(shown, sizeof shown, text, strlen(text)));
    preflight->problems++;
}

void preflight_access(struct preflight *preflight, const char *key, const char *path, int mode)
{
    if (access(path, mode) != 0) {
        preflight_report(preflight, key, "this user cannot %s %s: %s",
                         (mode & W_OK) != 0 ? "write to" : "read", path, strerror(errno));
    }
}

void preflight_resolve(struct preflight *preflight, const char *key, const char *host)
{
    struct address address;
    struct addrinfo *endpoints;
    struct error err;
    if (address_from_host(host, 0, &address, &err) == 0 &&
        address_resolve(&address, &endpoints, &err) == 0)
        freeaddrinfo(endpoints);
    else
        preflight_report(preflight, key, "%s", err.message);
}

void preflight_listen(struct preflight *preflight, const char *key, const struct address *address)
{
    struct address any_port = *address;
    any_port.port = 0;
    struct listener listener;
    struct error err;
    if (listener_bind(&any_port, &listener, &err) != 0) {
        preflight_report(preflight, key, "%s", err.message);
        return;
    }
    close(listener.fd);
    if (listener.is_loopback_by_surprise)
        preflight_report(preflight, key, LISTENER_SURPRISE, address->host);
}
