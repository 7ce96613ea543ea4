"""A stepped load on nine real DataNodes, and the same load and settings in the simulator."""

import json
import sys
import tempfile
import time
from pathlib import Path

from harness.cluster import Cluster
from harness.ports import port_range
from harness.programs import run
from harness.readers import Readers, stock
from harness.samples import MIB

STEP_SECONDS = 25
STEPS_MIB = [0, 60, 110, 70, 20, 0]
POLL_SECONDS = 0.2


def run_step(cluster):
    """Returns the awake node-seconds, and when the count of awake nodes changed."""
    started = then = time.monotonic()
    node_seconds, changes = 0, []
    while then < started + STEP_SECONDS:
        count = 9 - len(cluster.nodes_in("asleep"))
        if not changes or changes[-1][1] != count:
            changes.append((then - started, count))
        time.sleep(POLL_SECONDS)
        now = time.monotonic()
        node_seconds, then = node_seconds + count * (now - then), now
    return node_seconds * STEP_SECONDS / (then - started), changes


def simulate(cluster, scratch):
    curve = scratch / "curve.csv"
    rows = [f"{i * STEP_SECONDS},{mib * STEP_SECONDS}\n" for i, mib in enumerate(STEPS_MIB)]
    curve.write_text("seconds,MiB\n" + "".join(rows))
    arguments = ["--load", curve, "--unit", "1MiB", "--nodes", 9, "--racks", 3, "--disks", 1]
    arguments += ["--fill", 0.001, "--config", cluster.dir / "nn" / "torpor.conf", "--json"]
    return json.loads(run(cluster.bin / "torpor-plan", "simulate", *arguments).stdout)["powered"]


def compare(cluster, scratch):
    cluster.create(settings={"energy.node_rate": "20MiB", "fs.block_size": "256KiB"})
    files = stock(cluster)
    cluster.wait_for_lowest_gear()
    simulated = [count * STEP_SECONDS for count in simulate(cluster, scratch)]

    print("MiB/s   live  simulated  nodes awake, from each second on")
    live = []
    with Readers(cluster, files) as readers:
        for mib, expected in zip(STEPS_MIB, simulated):
            readers.rate = mib * MIB
            node_seconds, changes = run_step(cluster)
            live.append(node_seconds)
            shifts = "  ".join(f"{when:.1f}: {count}" for when, count in changes)
            print(f"{mib:5} {node_seconds:6.0f} {expected:10.0f}  {shifts}", flush=True)
    print(f"Awake node-seconds: {sum(live):.0f} live, {sum(simulated):.0f} simulated.")
    print(f"Live over simulated: {sum(live) / sum(simulated):.3f}.")
    print(f"{len(readers.reads)} reads, all correct.")


def main():
    with tempfile.TemporaryDirectory() as directory, port_range() as port:
        cluster = Cluster(Path(sys.argv[1]).resolve(), Path(directory) / "cluster", port)
        try:
            compare(cluster, Path(directory))
        finally:
            cluster.close()


if __name__ == "__main__":
    main()
