#include "client/lib/path.h"

#include <string.h>

#include "common/text.h"

bool path_is_plain_name(const char *name, size_t size)
{
    if (size == 0 || memchr(name, '/', size) != NULL || memchr(name, '\0', size) != NULL)
        return false;
    return size > 2 || memcmp(name, "..", size) != 0;
}

static int check_name(const char *name, size_t size, struct error *err)
{
    if (!path_is_plain_name(name, size))
        return error_set(err, ERR_BAD_PATH, "a path may not hold '.' or '..'; write it in full");
    if (memchr(name, ':', size) != NULL)
        return error_set(err, ERR_BAD_PATH, "HDFS allows no ':' in a name; choose another");
    if (!text_is_utf8(name, size))
        return error_set(err, ERR_BAD_PATH, "a name must be UTF-8; choose another");
    if (size > PATH_NAME_MAX_BYTES) {
        return error_set(err, ERR_NAME_TOO_LONG, "a name is over %d bytes; choose a shorter one",
                         PATH_NAME_MAX_BYTES);
    }
    return 0;
}

int path_append(struct path *path, const char *name, size_t size, struct error *err)
{
    size_t used = path_is_root(path) ? 0 : strlen(path->text);
    if (used + 1 + size > PATH_MAX_BYTES) {
        return error_set(err, ERR_NAME_TOO_LONG, "the path is over %d bytes; choose a shorter one",
                         PATH_MAX_BYTES);
    }
    path->text[used++] = '/';
    memcpy(path->text + used, name, size);
    path->text[used + size] = '\0';
    return 0;
}

int path_parse(const char *text, struct path *path, struct error *err)
{
    memcpy(path->text, "/", sizeof "/");
    if (text == NULL || text[0] != '/')
        return error_set(err, ERR_BAD_PATH, "a path in the cluster must start with '/'");

    for (text += strspn(text, "/"); *text != '\0'; text += strspn(text, "/")) {
        size_t size = strcspn(text, "/");
        int rv = check_name(text, size, err);
        if (rv == 0)
            rv = path_append(path, text, size, err);
        if (rv != 0)
            return rv;
        text += size;
    }
    return 0;
}

const char *path_name(const struct path *path)
{
    return strrchr(path->text, '/') + 1;
}

void path_go_up(struct path *path)
{
    size_t slash = (size_t)(path_name(path) - path->text) - 1;
    path->text[slash > 0 ? slash : 1] = '\0';
}

bool path_is_same(const char *left, const char *right)
{
    struct error ignored;
    struct path left_path;
    struct path right_path;
    return path_parse(left, &left_path, &ignored) == 0 &&
           path_parse(right, &right_path, &ignored) == 0 &&
           strcmp(left_path.text, right_path.text) == 0;
}
