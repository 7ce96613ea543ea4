"""One contestant's rounds. Each starts from an empty, idle store, and gives a figure a measure."""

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

SETTLE_SECONDS = 10
RECLAIM_SECONDS = 30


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


def empty(store, empty_bytes):
    """Some logs and indexes stay, so the space is back when nine tenths of it are."""
    goal = empty_bytes + max((sum(store.stored_bytes()) - empty_bytes) / 10, machine.MIB)

    def is_reclaimed():
        store.reclaim()
        return sum(store.stored_bytes()) <= goal

    store.remove()
    if not machine.holds_within(RECLAIM_SECONDS, is_reclaimed):
        tell(f"  its space is not back after {RECLAIM_SECONDS} s")


def play_round(store, rows, seconds, checks_get):
    figures = {}
    settle(store)
    if "put" in rows or "get" in rows:
        put_figures = put(store)
        figures |= put_figures if "put" in rows else {}
        settle(store)
    if "get" in rows:
        figures |= timed(store, "get", store.get_command())
        if checks_get:
            check_get(store)
    small_rows = [row for row in SMALL_ROWS if row in rows]
    if small_rows and store.has_servers:
        rates = store.rates(small_rows, seconds)
        figures |= {f"{row}_per_second": rate for row, rate in rates.items()}
    if "memory" in rows and store.has_servers:
        figures["memory_mb"] = max(map(machine.resident_bytes, store.node_pids())) / 1e6
    return figures


def play(store, rows, round_count, seconds):
    """Returns each measure's figures. The first round warms the store up, and does not count."""
    samples = defaultdict(list)
    for number in range(round_count + 1):
        empty_bytes = sum(store.stored_bytes())
        if number == 0:
            play_round(store, rows, store.warm_up_seconds, checks_get=True)
        else:
            figures = play_round(store, rows, seconds, checks_get=False)
            tell(f"  {number}: " + " ".join(f"{key}={each:.5g}" for key, each in figures.items()))
            for key, figure in figures.items():
                samples[key].append(figure)
        if number < round_count:
            empty(store, empty_bytes)
    return dict(samples)
