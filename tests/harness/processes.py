"""What /proc and strace tell about a process."""

import contextlib
import os
import re
import subprocess
from pathlib import Path

from harness.waiting import wait_until

PROC = Path("/proc")


def threads(pid):
    return list((PROC / str(pid) / "task").iterdir())


def status_field(process, name):
    return re.search(rf"^{name}:\s*(\S+)", (process / "status").read_text(), re.M)[1]


def is_alive(pid):
    """A zombie is not, once its last thread has gone."""
    try:
        return any(status_field(thread, "State") not in "ZX" for thread in threads(pid))
    except (FileNotFoundError, ProcessLookupError):
        return (PROC / str(pid)).exists()


def is_daemon_in(directory, pid):
    """Whether the process's settings file lies under `directory`."""
    mark = b"\0--config\0" + os.fsencode(directory) + b"/"
    try:
        return mark in (PROC / str(pid) / "cmdline").read_bytes()
    except OSError:
        return False


def naming(directory):
    """The ids of all such daemons."""
    pids = [int(process.name) for process in PROC.glob("[0-9]*")]
    return [pid for pid in pids if is_daemon_in(directory, pid)]


def times_scheduled(pid):
    """Context switches so far, over all threads."""
    fields = ("voluntary_ctxt_switches", "nonvoluntary_ctxt_switches")
    return sum(int(status_field(thread, field)) for thread in threads(pid) for field in fields)


def cpu_seconds(pid):
    fields = (PROC / str(pid) / "stat").read_text().rpartition(")")[2].split()
    user_ticks, system_ticks = fields[11:13]
    return (int(user_ticks) + int(system_ticks)) / os.sysconf("SC_CLK_TCK")


def resident_bytes(pid):
    return int(status_field(PROC / str(pid), "VmRSS")) * 1024


def peak_memory_bytes(pid):
    return int(status_field(PROC / str(pid), "VmHWM")) * 1024


def open_paths(pid):
    paths = []
    for descriptor in (PROC / str(pid) / "fd").iterdir():
        with contextlib.suppress(FileNotFoundError):
            paths.append(os.readlink(descriptor))
    return paths


@contextlib.contextmanager
def tracing(pid, output):
    """Writes the process's system calls to `output`, with each descriptor's path."""
    command = ["strace", "-f", "-qq", "-y", "-s", "0", "-o", output, "-p", str(pid)]
    with subprocess.Popen(command) as strace:

        def is_attached():
            assert strace.poll() is None, "strace cannot attach; run as root, or allow ptrace"
            return all(status_field(thread, "TracerPid") != "0" for thread in threads(pid))

        try:
            wait_until(is_attached, "strace has attached")
            yield
        finally:
            strace.terminate()
