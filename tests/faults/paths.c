#include "tests/faults/paths.h"

#include <assert.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

struct path path_in_control(const char *format, ...)
{
    const char *directory = getenv("FAULTS_DIR");
    assert(directory != NULL);

    char name[NAME_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(name, sizeof name, format, arguments);
    va_end(arguments);

    struct path path;
    snprintf(path.text, sizeof path.text, "%s/%s", directory, name);
    return path;
}

struct path path_through(int fd)
{
    struct path path;
    if (fd == AT_FDCWD)
        snprintf(path.text, sizeof path.text, "/proc/self/cwd");
    else
        snprintf(path.text, sizeof path.text, "/proc/self/fd/%d", fd);
    return path;
}

struct path path_of(int fd)
{
    struct path path;
    ssize_t size = readlink(path_through(fd).text, path.text, sizeof path.text - 1);
    path.text[size < 0 ? 0 : size] = '\0';
    return path;
}

/* Settings such as `namenode.dir = .` leave these in paths, and no pattern expects them. */
static void drop_dot_names(struct path *path)
{
    for (char *dot; (dot = strstr(path->text, "/./")) != NULL;)
        memmove(dot, dot + 2, strlen(dot + 2) + 1);
}

struct path path_at(int directory_fd, const char *name)
{
    struct path path;
    if (name[0] == '/')
        snprintf(path.text, sizeof path.text, "%s", name);
    else
        snprintf(path.text, sizeof path.text, "%s/%s", path_of(directory_fd).text, name);
    drop_dot_names(&path);
    return path;
}
