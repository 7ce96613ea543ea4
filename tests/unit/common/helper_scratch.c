#include "tests/unit/common/helper_scratch.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "common/file.h"
#include "tests/unit/unit.h"

static char directory[PATH_MAX];
static char file[PATH_MAX];

int scratch_set_up(void **state)
{
    struct error err;
    snprintf(directory, sizeof directory, "/tmp/torpor-unit.XXXXXX");
    *state = file;
    return mkdtemp(directory) != NULL ? file_join(file, directory, "file", &err) : -1;
}

int scratch_tear_down(void **state)
{
    (void)unlink(*state);
    return rmdir(directory);
}

void scratch_write(const char *path, const void *data, size_t size)
{
    struct error err;
    assert_int_equal(file_publish(path, data, size, 0600, &err), 0);
}
