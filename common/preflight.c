#include "common/preflight.h"

#include <errno.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/listener.h"
#include "common/subprocess.h"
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

bool preflight_can_run(const char *program)
{
    if (strchr(program, '/') != NULL)
        return access(program, X_OK) == 0;
    for (const char *rest = getenv("PATH"); rest != NULL && *rest != '\0';) {
        size_t size = strcspn(rest, ":");
        char path[PATH_MAX];
        snprintf(path, sizeof path, "%.*s/%s", (int)size, rest, program);
        if (access(path, X_OK) == 0)
            return true;
        rest += size + (rest[size] == ':');
    }
    return false;
}

void preflight_command(struct preflight *preflight, const char *key, const char *command)
{
    if (command == NULL)
        return;
    word_list words = {0};
    struct error err;
    if (subprocess_split(command, &words, &err) != 0)
        preflight_report(preflight, key, "%s", err.message);
    else if (!preflight_can_run(words.items[0]))
        preflight_report(preflight, key, "there is no program %s to run", words.items[0]);
    subprocess_free_words(&words);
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
