#include "datanode/drive/flush.h"

#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <sys/stat.h>
#include <unistd.h>

static bool shares_disk(int fd, const char *directory)
{
    struct stat root;
    struct stat other;
    return fstat(fd, &root) == 0 && stat(directory, &other) == 0 && root.st_dev == other.st_dev;
}

int flush_volume(int root_fd, const char *path, const char *state_directory, struct error *err)
{
    if ((shares_disk(root_fd, state_directory) ? fsync(root_fd) : syncfs(root_fd)) != 0)
        return error_errno(err, errno, "cannot sync the volume %s", path);
    return 0;
}

int flush_volume_at(const char *path, const char *state_directory, struct error *err)
{
    int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0)
        return error_errno(err, errno, "cannot open the volume %s to sync it", path);
    int rv = flush_volume(fd, path, state_directory, err);
    close(fd);
    return rv;
}
