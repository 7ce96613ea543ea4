#include "client/cli/names.h"

#include <stdio.h>
#include <string.h>

#include "client/lib/path.h"
#include "common/memory.h"
#include "common/text.h"

bool names_ends_in_slash(const char *path)
{
    return path[0] != '\0' && path[strlen(path) - 1] == '/';
}

static char *join(const char *directory, const char *name, size_t name_size)
{
    size_t size = strlen(directory) + 1 + name_size + 1;
    char *path = must_calloc(size, 1);
    snprintf(path, size, "%s%s%.*s", directory, names_ends_in_slash(directory) ? "" : "/",
             (int)name_size, name);
    return path;
}

char *names_join(const char *directory, const char *name)
{
    return join(directory, name, strlen(name));
}

char *names_place_in(const char *directory, const char *source)
{
    size_t end = strlen(source);
    while (end > 0 && source[end - 1] == '/')
        end--;
    size_t start = end;
    while (start > 0 && source[start - 1] != '/')
        start--;
    if (!path_is_plain_name(source + start, end - start))
        return must_strdup(directory);
    return join(directory, source + start, end - start);
}

char *names_escape(const char *text, size_t size)
{
    size_t out_size = (size + 1) * sizeof "\\xff";
    return text_escape(must_calloc(out_size, 1), out_size, text, size);
}
