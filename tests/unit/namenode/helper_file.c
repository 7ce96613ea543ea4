#include "tests/unit/namenode/helper_file.h"

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/unit/unit.h"

const char *file_holding(const char *text)
{
    static int fd = -1;
    static char path[32];
    if (fd >= 0)
        assert_int_equal(close(fd), 0);
    fd = memfd_create("text", MFD_CLOEXEC);
    assert_true(fd >= 0);
    assert_int_equal(write(fd, text, strlen(text)), strlen(text));
    snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
    return path;
}
