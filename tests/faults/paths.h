/* Paths, for a layer that is mostly handed descriptors. */
#ifndef TESTS_FAULTS_PATHS_H
#define TESTS_FAULTS_PATHS_H

#include <limits.h>

struct path {
    char text[PATH_MAX];
};

/* A path under $FAULTS_DIR, which the layer shares with the test. */
__attribute__((format(printf, 1, 2))) struct path path_in_control(const char *format, ...);

/* A name that leads to the open file itself, whatever it is called by now. */
struct path path_through(int fd);

/* Where the file is. For a socket or a pipe the result does not start with '/'. */
struct path path_of(int fd);

/* What openat() would make of the two. */
struct path path_at(int directory_fd, const char *name);

#endif
