/* The torpor-namenode under test, as a child process that logs to DIRECTORY/log. */
#pragma once

#include <sys/types.h>

#include "common/address.h"

struct process {
    const char *program;
    const char *directory;
    struct address address;
    pid_t pid;
};

void process_format(struct process *process);

/* Returns once it listens. `setting` is one KEY=VALUE that is not to have its default, or NULL. */
void process_start(struct process *process, const char *setting);
void process_stop(struct process *process, int signal);

/* Of all its threads, in the kernel too. */
uint64_t process_cpu_ns(const struct process *process);

/* The most that was resident since the start, or since the last call. */
uint64_t process_take_peak_bytes(const struct process *process);
