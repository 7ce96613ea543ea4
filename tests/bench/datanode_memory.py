"""The resident memory of a real DataNode that is awake and idle: new, after a burst, and full."""

import sys
import tempfile
import time
from pathlib import Path

from harness import processes
from harness.cluster import Cluster
from harness.ports import port_range
from harness.programs import run

BASE_BYTES = 15e6
BYTES_PER_REPLICA = 100
IDLE_SECONDS = 10


def report(cluster, state, replica_count=0):
    time.sleep(IDLE_SECONDS)
    resident = processes.resident_bytes(cluster.pid("dn1"))
    limit = BASE_BYTES + BYTES_PER_REPLICA * replica_count
    verdict = "met" if resident < limit else "MISSED"
    print(f"{state:34} {resident / 1e6:6.1f} MB   under {limit / 1e6:.0f}: {verdict}", flush=True)
    return resident


def measure(cluster, build, replica_count):
    cluster.create(nodes=3, settings={"energy.enabled": "false", "fs.block_size": "128MiB"})
    empty = report(cluster, "new")
    workloads = ["put", "get", "create", "read"]
    cluster.torpor("bench", "--jobs", 64, "--for", "3s", "--length", "256MiB", "/", *workloads)
    report(cluster, "after streams and 64 clients")

    cluster.kill("dn1")
    run(build / "bench" / "fill_volume", cluster.volumes("dn1")[0], replica_count)
    started = time.monotonic()
    cluster.up()
    start_seconds = time.monotonic() - started
    full = report(cluster, f"with {replica_count:,} replicas", replica_count)
    print(f"That is {(full - empty) / replica_count:.0f} bytes for each.", end=" ")
    print(f"It scanned and listed them in {start_seconds:.1f} s.")


def main():
    build = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as scratch, port_range() as port:
        cluster = Cluster(build, Path(scratch) / "cluster", port)
        try:
            measure(cluster, build, int(sys.argv[2]) if len(sys.argv) > 2 else 1_000_000)
        finally:
            cluster.close()


if __name__ == "__main__":
    main()
