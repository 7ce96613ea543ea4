/* Shifts one process's time of day, through LD_PRELOAD. The file that $CLOCK_SHIFT_FILE names holds
 * the seconds to add, and is read at each call, so that a test can move the clock on. */
#include <fcntl.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

static time_t shift_seconds(void)
{
    const char *path = getenv("CLOCK_SHIFT_FILE");
    int fd = path != NULL ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    if (fd < 0)
        return 0;
    char text[32] = "";
    ssize_t size = read(fd, text, sizeof text - 1);
    close(fd);
    return size > 0 ? strtol(text, NULL, 10) : 0;
}

__attribute__((visibility("default"))) int clock_gettime(clockid_t clock, struct timespec *now)
{
    int rv = (int)syscall(SYS_clock_gettime, clock, now);
    if (rv == 0 && clock == CLOCK_REALTIME)
        now->tv_sec += shift_seconds();
    return rv;
}
