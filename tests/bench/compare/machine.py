"""What the machine is, what its processes use, and how to bring it to a known state."""

import mmap
import os
import platform
import re
import subprocess
import time
from pathlib import Path

MIB = 1 << 20
TICK_SECONDS = 1 / os.sysconf("SC_CLK_TCK")
MADV_POPULATE_WRITE = 23
POLL_SECONDS = 0.2


def field_of(path, name):
    found = re.search(rf"^{name}\s*:\s*(.*)$", Path(path).read_text(), re.MULTILINE)
    return found[1] if found else "unknown"


def bytes_in(path, name):
    return int(field_of(path, name).split()[0]) * 1024


def describe(directory):
    mount = ["findmnt", "--noheadings", "--output", "FSTYPE,SOURCE", "--target", directory]
    file_system, device = subprocess.check_output(mount, text=True).split()[:2]
    is_virtual = "hypervisor" in field_of("/proc/cpuinfo", "flags")
    return (
        f"{len(os.sched_getaffinity(0))} {'virtual ' if is_virtual else ''}cores of"
        f" {field_of('/proc/cpuinfo', 'model name')},"
        f" {bytes_in('/proc/meminfo', 'MemTotal') / 1024 / MIB:.0f} GiB of memory,"
        f" {file_system} on {device}, Linux {platform.release()}"
    )


def busy_seconds():
    """Of all cores, so with the kernel's own threads, and with whatever else runs."""
    ticks = Path("/proc/stat").read_text().split()[1:8]
    user, nice, system, _idle, _iowait, irq, softirq = map(int, ticks)
    return (user + nice + system + irq + softirq) * TICK_SECONDS


def cpu_seconds(pids):
    ticks = 0
    for pid in pids:
        after_name = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
        ticks += sum(map(int, after_name[11:15]))  # User and system time, then its children's.
    return ticks * TICK_SECONDS


def resident_bytes(pid):
    return bytes_in(f"/proc/{pid}/status", "VmRSS")


def stored_bytes(directory):
    """Files may vanish meanwhile. Directories are left out, since they never shrink."""
    total = 0
    for parent, _, names in os.walk(directory):
        for name in names:
            try:
                status = os.lstat(os.path.join(parent, name))
                total += min(status.st_size, status.st_blocks * 512)  # It may have holes.
            except FileNotFoundError:
                pass
    return total


def holds_within(seconds, condition):
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(POLL_SECONDS)
    return True


def are_idle(pids):
    before = cpu_seconds(pids)
    time.sleep(POLL_SECONDS)
    return cpu_seconds(pids) - before < POLL_SECONDS / 8


def touch_memory(size):
    """Leaves free memory that was used a moment ago.

    A virtual machine may hand free pages back to its host, and the next touch of one then costs
    several times as much as copying it.
    """
    size = min(size, bytes_in("/proc/meminfo", "MemFree") * 3 // 4)
    with mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE) as memory:
        if Path("/sys/kernel/mm/transparent_hugepage").exists():
            memory.madvise(mmap.MADV_HUGEPAGE)
        memory.madvise(MADV_POPULATE_WRITE)
