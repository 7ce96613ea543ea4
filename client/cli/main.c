/* The torpor command. */
#include <fcntl.h>
#include <signal.h>
#include <unistd.h>

#include "client/cli/dispatch.h"

/* A closed standard stream would become the next socket that is opened, and a file's bytes would
 * go down it. Opened the wrong way round, it is taken and still fails when used. */
static void occupy_closed_streams(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
        if (fcntl(fd, F_GETFD) < 0)
            (void)open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY);
    }
}

int main(int argc, char **argv)
{
    occupy_closed_streams();
    /* As a failed write, it gets a message and a clean-up. */
    signal(SIGXFSZ, SIG_IGN);
    return dispatch(argc, argv);
}
