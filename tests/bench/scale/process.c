#include "tests/bench/scale/process.h"

#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/file.h"
#include "common/socket.h"
#include "common/units.h"
#include "tests/bench/scale/bench.h"

enum {
    CONNECT_TIMEOUT_MS = 1000,
    CONNECT_RETRY_US = 5000,
};

/* `first` and `second` are its last arguments, and may be NULL. */
static void spawn(struct process *process, const char *first, const char *second)
{
    char directory[PATH_MAX + 16];
    char listen[sizeof(struct address) + 32];
    char http[sizeof listen];
    char log[PATH_MAX];
    struct error err;
    snprintf(directory, sizeof directory, "namenode.dir=%s/namenode", process->directory);
    snprintf(listen, sizeof listen, "namenode.listen=%s", address_text(&process->address).text);
    snprintf(http, sizeof http, "namenode.http=%s:%d", process->address.host,
             process->address.port + 1);
    check(file_join(log, process->directory, "log", &err), &err);

    process->pid = fork();
    if (process->pid < 0)
        FAIL("cannot start %s", process->program);
    if (process->pid > 0)
        return;
    int fd = open(log, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    if (fd >= 0 && dup2(fd, STDOUT_FILENO) >= 0 && dup2(fd, STDERR_FILENO) >= 0 &&
        prctl(PR_SET_PDEATHSIG, SIGKILL) == 0)
        execl(process->program, process->program, "--set", directory, "--set", listen, "--set",
              http, first, second, NULL);
    _exit(1);
}

static void await_end(struct process *process, bool must_succeed)
{
    int status;
    if (waitpid(process->pid, &status, 0) < 0 || (must_succeed && status != 0))
        FAIL("%s failed; see %s/log", process->program, process->directory);
}

void process_format(struct process *process)
{
    spawn(process, "format", NULL);
    await_end(process, true);
}

void process_start(struct process *process, const char *setting)
{
    struct socket socket;
    struct error err;
    if (socket_connect(&socket, &process->address, CONNECT_TIMEOUT_MS, &err) == 0)
        FAIL("%s is in use; choose another --port", address_text(&process->address).text);
    spawn(process, setting != NULL ? "--set" : NULL, setting);
    while (socket_connect(&socket, &process->address, CONNECT_TIMEOUT_MS, &err) != 0) {
        if (waitpid(process->pid, NULL, WNOHANG) != 0)
            FAIL("%s did not start; see %s/log", process->program, process->directory);
        usleep(CONNECT_RETRY_US);
    }
    socket_close(&socket);
}

void process_stop(struct process *process, int signal)
{
    if (kill(process->pid, signal) != 0)
        FAIL("cannot stop the NameNode");
    await_end(process, signal != SIGKILL);
}

uint64_t process_cpu_ns(const struct process *process)
{
    clockid_t clock;
    if (clock_getcpuclockid(process->pid, &clock) != 0)
        FAIL("the NameNode has ended; see %s/log", process->directory);
    return clock_ns(clock);
}

static FILE *open_in_proc(const struct process *process, const char *name, const char *mode)
{
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/%s", process->pid, name);
    FILE *file = fopen(path, mode);
    if (file == NULL)
        FAIL("cannot open %s", path);
    return file;
}

uint64_t process_take_peak_bytes(const struct process *process)
{
    static const char label[] = "VmHWM:";
    static const char reset_peak[] = "5";
    uint64_t peak_kib = 0;
    FILE *status = open_in_proc(process, "status", "re");
    for (char line[256]; fgets(line, sizeof line, status) != NULL;) {
        if (strncmp(line, label, strlen(label)) == 0)
            peak_kib = strtoull(line + strlen(label), NULL, 10);
    }
    FILE *control = open_in_proc(process, "clear_refs", "we");
    if (fclose(status) != 0 || peak_kib == 0 || fputs(reset_peak, control) < 0 ||
        fclose(control) != 0)
        FAIL("cannot measure the NameNode's memory");
    return peak_kib * KIB;
}
