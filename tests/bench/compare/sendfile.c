/* The floor for a get: the least that moves a file to a reader at the other end of a socket. */
#include <arpa/inet.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/sendfile.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/file.h"

static void require(bool success, const char *what)
{
    if (!success) {
        perror(what);
        exit(1);
    }
}

static void send_file(int listener_fd, int file_fd)
{
    int fd = accept(listener_fd, NULL, NULL);
    require(fd >= 0, "accept");
    for (ssize_t sent = 1; sent > 0;) {
        sent = sendfile(fd, file_fd, NULL, INT_MAX);
        require(sent >= 0, "sendfile");
    }
}

static void print_received(int fd)
{
    static _Alignas(4096) char buffer[256 * 1024];
    for (ssize_t got = 1; got > 0;) {
        got = read(fd, buffer, sizeof buffer);
        require(got >= 0, "read");
        require(file_write_all(STDOUT_FILENO, buffer, (size_t)got) == 0, "write");
    }
}

int main(int argc, char **argv)
{
    if (argc != 2) {
        fputs("Usage: sendfile FILE > FILE\n", stderr);
        return 2;
    }
    int file_fd = open(argv[1], O_RDONLY);
    require(file_fd >= 0, argv[1]);
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    int listener_fd = socket(AF_INET, SOCK_STREAM, 0);
    require(listener_fd >= 0 && bind(listener_fd, (struct sockaddr *)&address, size) == 0 &&
                listen(listener_fd, 1) == 0 &&
                getsockname(listener_fd, (struct sockaddr *)&address, &size) == 0,
            "listen");

    pid_t sender = fork();
    require(sender >= 0, "fork");
    if (sender == 0) {
        send_file(listener_fd, file_fd);
        return 0;
    }
    int fd = socket(AF_INET, SOCK_STREAM, 0);
    require(fd >= 0 && connect(fd, (struct sockaddr *)&address, size) == 0, "connect");
    print_received(fd);
    int status;
    require(waitpid(sender, &status, 0) == sender, "wait");
    return status == 0 ? 0 : 1;
}
