#include "datanode/suspension.h"

#include <errno.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include "common/clock.h"

/* More than the two clocks can differ by for being read one after the other. */
#define LEAST_SUSPEND_MS 500
#define LEAST_PAUSE_MS   (2 * SECOND_MS)

struct clock_pair suspension_read_clocks(void)
{
    struct timespec boot = {0};
    (void)clock_gettime(CLOCK_BOOTTIME, &boot); /* Every Linux that libuv runs on has it. */
    return (struct clock_pair){(uint64_t)boot.tv_sec * SECOND_MS + (uint64_t)boot.tv_nsec / 1000000,
                               clock_steady_ms()};
}

bool suspension_lies_between(struct clock_pair before, struct clock_pair after,
                             uint64_t usual_gap_ms)
{
    uint64_t boot_gap_ms = after.boot_ms - before.boot_ms;
    return boot_gap_ms >= after.steady_ms - before.steady_ms + LEAST_SUSPEND_MS ||
           (usual_gap_ms > 0 && boot_gap_ms >= usual_gap_ms + LEAST_PAUSE_MS);
}

int suspension_check_wake_on_lan(const char *interface, struct error *err)
{
    struct ethtool_wolinfo info = {.cmd = ETHTOOL_GWOL};
    struct ifreq request = {.ifr_data = (void *)&info};
    snprintf(request.ifr_name, sizeof request.ifr_name, "%s", interface);
    int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
    if (fd < 0)
        return error_errno(err, errno, "cannot open a socket");
    int errnum = ioctl(fd, SIOCETHTOOL, &request) == 0 ? 0 : errno;
    close(fd);
    if (errnum != 0)
        return error_errno(
            err, errnum,
            "datanode.wake_interface: cannot ask %s about Wake-on-LAN, which takes CAP_NET_ADMIN",
            interface);
    if ((info.wolopts & WAKE_MAGIC) == 0)
        return error_set(err, ERR_UNSUPPORTED,
                         "%s is not set to wake on a magic packet; run `ethtool -s %s wol g`",
                         interface, interface);
    return 0;
}
