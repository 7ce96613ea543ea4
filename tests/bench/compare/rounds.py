"""One contestant's rounds. Each starts from an empty and idle store."""

import os
import resource
import subprocess
import sys
import time
from collections import defaultdict

import machine
from stores import COPIES, Failure, run

STREAM_ROWS = ["put", "get"]
SMALL_ROWS = ["create", "read", "stat", "mkdir"]
ROWS = [*STREAM_ROWS, *SMALL_ROWS, "memory"]

GETS_A_ROUND = 3  # A get is short, so where the kernel happens to run it shows.
SETTLE_SECONDS = 10
RECLAIM_SECONDS = 30
SHRINK_SECONDS = 2  # Longer than a disk takes to free one block.


def tell(message):
    print(message, file=sys.stderr, flush=True)


def cpu_seconds(store):
    """Of the store's servers, and of every client that has ended."""
    clients = resource.getrusage(resource.RUSAGE_CHILDREN)
    return machine.cpu_seconds(store.pids()) + clients.ru_utime + clients.ru_stime


def timed(store, row, command):
    with open(store.source, "rb") as source:
        cpu, busy, start = cpu_seconds(store), machine.busy_seconds(), time.monotonic()
        run(*command, stdin=source, stdout=subprocess.DEVNULL)
        return {
            f"{row}_seconds": time.monotonic() - start,
            f"{row}_machine_seconds": machine.busy_seconds() - busy,
            f"{row}_cpu_seconds": cpu_seconds(store) - cpu,
        }


def settle(store):
    if not machine.holds_within(SETTLE_SECONDS, lambda: machine.are_idle(store.pids())):
        tell(f"  its servers are still busy after {SETTLE_SECONDS} s")
    os.sync()


def put(store):
    size = store.source.stat().st_size
    before = store.stored_bytes()
    machine.touch_memory((COPIES + 1) * size)
    figures = timed(store, "put", store.put_command())
    grown = [now - then for now, then in zip(store.stored_bytes(), before)]
    flush = timed(store, "flush", ["sync", "--file-system", store.state])
    # A store may drop a few small files of an earlier round meanwhile.
    if min(grown) < 0.95 * size:
        raise Failure(f"after a put of {size} bytes, its nodes grew by {grown}")
    figures["put_synced_seconds"] = figures["put_seconds"] + flush["flush_seconds"]
    return figures


def check_get(store):
    script = '"$@" | cmp - "$0" >&2'
    run("bash", "-o", "pipefail", "-c", script, store.source, *store.get_command())


def has_stopped_shrinking(store):
    before = sum(store.stored_bytes())
    time.sleep(SHRINK_SECONDS)
    return before - sum(store.stored_bytes()) < machine.MIB


def empty(store, empty_bytes):
    """Some logs and indexes stay, so the space is back when nine tenths are and no more comes."""
    goal = empty_bytes + max((sum(store.stored_bytes()) - empty_bytes) / 10, machine.MIB)
    store.remove()

    def is_back():
        return sum(store.stored_bytes()) <= goal and has_stopped_shrinking(store)

    if not machine.holds_within(RECLAIM_SECONDS, is_back):
        tell(f"  its space is not back after {RECLAIM_SECONDS} s")


def play_round(store, rows, seconds, checks_get):
    """Yields figures by their measures."""
    settle(store)
    if "put" in rows or "get" in rows:
        figures = put(store)
        if "put" in rows:
            yield figures
        settle(store)
        for _ in range(GETS_A_ROUND if "get" in rows else 0):
            yield timed(store, "get", store.get_command())
        if checks_get:
            check_get(store)
    small_rows = [row for row in SMALL_ROWS if row in rows]
    if small_rows and store.has_servers:
        yield {f"{row}_per_second": rate for row, rate in store.rates(small_rows, seconds).items()}
    if "memory" in rows and store.has_servers:
        yield {"memory_mb": max(map(machine.resident_bytes, store.node_pids())) / 1e6}


def play(store, rows, round_count, seconds):
    """Returns all the figures of each measure."""
    samples = defaultdict(list)
    for number in range(0 if store.warm_up_seconds else 1, round_count + 1):
        empty_bytes = sum(store.stored_bytes())
        duration = seconds if number > 0 else store.warm_up_seconds
        for figures in play_round(store, rows, duration, checks_get=number == 1):
            shown = " ".join(f"{key}={figure:.5g}" for key, figure in figures.items())
            tell(f"  {number or 'warm-up'}: {shown}")
            if number > 0:
                for key, figure in figures.items():
                    samples[key].append(figure)
        if number < round_count:
            empty(store, empty_bytes)
    return dict(samples)
