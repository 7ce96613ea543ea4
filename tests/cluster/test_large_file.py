"""A file far larger than any process may grow."""

import filecmp

import pytest

from harness import processes
from harness.programs import run
from harness.samples import MIB, content

MEMORY_LIMIT_BYTES = 100_000_000


def write_gibibyte(path):
    filler = content(MIB - 8)
    with path.open("wb") as file:
        for index in range(1024):
            file.write(index.to_bytes(8, "big") + filler)


def peak_memory_of_torpor(cluster, *arguments):
    result = run("time", "--format=%M", cluster.bin / "torpor", *arguments, env=cluster.env)
    return int(result.stderr.split()[-1]) * 1024


@pytest.mark.optimised_only
def test_a_gibibyte_streams_in_and_out_past_dead_sleepers(cluster, scratch):
    cluster.create(settings={"fs.block_size": "128MiB"})
    original, copy = scratch / "original", scratch / "copy"
    write_gibibyte(original)

    peaks = {"put": peak_memory_of_torpor(cluster, "put", original, "/large")}
    cluster.wait_for_layout(seconds=180)
    sleepers = cluster.wait_for_sleepers(6, seconds=15)
    assert [len(block["nodes"]) for block in cluster.blocks()] == [3] * 8
    assert cluster.awake_copies() == {1}

    peaks |= {name: processes.peak_memory_bytes(cluster.pid(name)) for name in sleepers}
    cluster.kill(*sleepers)
    peaks["get"] = peak_memory_of_torpor(cluster, "get", "/large", copy)
    peaks |= {name: processes.peak_memory_bytes(cluster.pid(name)) for name in cluster.running()}

    assert filecmp.cmp(original, copy, shallow=False)
    assert len(peaks) == 12
    assert max(peaks.values()) <= MEMORY_LIMIT_BYTES, peaks
