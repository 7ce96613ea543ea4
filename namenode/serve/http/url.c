#include "namenode/serve/http/url.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "common/address.h"
#include "common/memory.h"

#define UNRESERVED "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-._~"

/* In place. */
static int decode(char *text, bool plus_is_space, struct error *err)
{
    char *out = text;
    for (const char *in = text; *in != '\0'; in++) {
        if (*in != '%') {
            *out++ = plus_is_space && *in == '+' ? ' ' : *in;
            continue;
        }
        if (!isxdigit((unsigned char)in[1]) || !isxdigit((unsigned char)in[2]))
            return error_set(err, ERR_INVALID, "the URL has a stray '%%'; write it as %%25");
        *out = (char)strtol((const char[]){in[1], in[2], '\0'}, NULL, 16);
        if (*out++ == '\0')
            return error_set(err, ERR_INVALID, "the URL holds a NUL");
        in += 2;
    }
    *out = '\0';
    return 0;
}

static int parse_query(char *query, struct arena *arena, struct url *url, struct error *err)
{
    size_t most = 1;
    for (const char *at = query; *at != '\0'; at++)
        most += *at == '&';
    url->parameters = must_have(arena_alloc(arena, most, sizeof *url->parameters));

    while (query != NULL) {
        char *value = strsep(&query, "&");
        char *name = strsep(&value, "=");
        if (decode(name, true, err) != 0 || (value != NULL && decode(value, true, err) != 0))
            return error_code_of(err);
        if (name[0] != '\0') {
            url->parameters[url->parameter_count++] =
                (struct url_parameter){name, value != NULL ? value : ""};
        }
    }
    return 0;
}

int url_parse(const char *text, struct arena *arena, struct url *url, struct error *err)
{
    char *query = must_have(arena_copy(arena, text, strlen(text)));
    char *path = strsep(&query, "?");
    *url = (struct url){.path = path};
    int rv = decode(path, false, err);
    return rv != 0 || query == NULL ? rv : parse_query(query, arena, url, err);
}

const char *url_find(const struct url *url, const char *name)
{
    for (size_t i = 0; i < url->parameter_count; i++) {
        if (strcasecmp(url->parameters[i].name, name) == 0)
            return url->parameters[i].value;
    }
    return NULL;
}

void url_append_encoded(struct buffer *out, const char *text)
{
    for (; *text != '\0'; text++) {
        char escape[sizeof "%FF"];
        if (strchr(UNRESERVED "/", *text) != NULL)
            buffer_append(out, text, 1);
        else
            buffer_append(out, escape, (size_t)sprintf(escape, "%%%02X", (unsigned char)*text));
    }
}

bool url_is_authority(const char *text)
{
    size_t size = strspn(text, UNRESERVED ":[]");
    return size > 0 && size < sizeof(struct address_text) && text[size] == '\0';
}
