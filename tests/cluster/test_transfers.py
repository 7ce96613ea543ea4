"""Writes and reads that are under way when something dies, sleeps or retires."""

import contextlib
import subprocess

from harness import processes, replicas
from harness.cluster import BRISK, STILL
from harness.samples import BLOCK_SIZE, MIB, assert_stored, content
from harness.waiting import wait_until
from harness.writer import writing


def is_open(cluster, path):
    (file,) = cluster.json("fsck", path)["files"]
    return file["health"] == "being_written"


def pipeline(cluster):
    return replicas.holders(cluster, suffix="part")


def test_a_dead_writers_file_is_closed_and_an_idle_ones_is_not(cluster):
    cluster.create(nodes=3, settings={"fs.lease_soft": "12s", "fs.lease_hard": "14s"})
    with writing(cluster, "/data/idle") as idle:
        idle.write_synced(content(1000))
        with writing(cluster, "/data/dead") as dead:
            dead.write_synced(content(BLOCK_SIZE + 999))
        assert is_open(cluster, "/data/dead")

        wait_until(lambda: not is_open(cluster, "/data/dead"), "the lease has run out")
        idle.write(content(2000))
        idle.close()
    files = {"idle": idle.written, "dead": dead.written}
    assert_stored(cluster, "/data", files)
    replicas.wait_for_copies(cluster, "/data", files)


def test_recovery_needs_only_one_node_of_the_pipeline(cluster):
    cluster.create(nodes=5, settings={**BRISK, **STILL})
    with writing(cluster, "/data/file") as writer:
        writer.write_synced(content(7777))
    cluster.kill(*sorted(pipeline(cluster))[:2])

    cluster.torpor("recover", "/data/file")
    assert not is_open(cluster, "/data/file")
    assert cluster.read("/data/file") == writer.written
    replicas.wait_for_copies(cluster, "/data", {"file": writer.written})


def test_a_writer_outlives_the_namenode(cluster):
    cluster.create(nodes=3)
    with writing(cluster, "/file") as writer:
        writer.write_synced(content(1000))
        cluster.kill("nn")
        cluster.up()
        writer.write(content(2 * BLOCK_SIZE))
        writer.close()
    assert cluster.read("/file") == writer.written


def test_puts_outlive_a_datanode(cluster):
    """Several at once, so that the victim has different places in their pipelines."""
    files = {str(number): content(5 * MIB, seed=number) for number in range(4)}
    cluster.create(nodes=4, settings={**BRISK, **STILL, "fs.block_size": "4MiB"})
    with contextlib.ExitStack() as stack:
        puts = {}
        for name, data in files.items():
            put = cluster.spawn("put", "-", f"/data/{name}", stdin=subprocess.PIPE)
            puts[name] = stack.enter_context(put)
            puts[name].stdin.write(data[: 3 * MIB])
        wait_until(
            lambda: len(replicas.files_of(cluster, suffix="part")) == 3 * len(files),
            "every put is in the middle of a block",
        )
        cluster.kill(min(pipeline(cluster)))

        for name, put in puts.items():
            _, errors = put.communicate(files[name][3 * MIB :])
            assert put.returncode == 0, errors
    assert_stored(cluster, "/data", files)
    replicas.wait_for_copies(cluster, "/data", files)


def test_a_get_outlives_the_datanodes_that_it_reads_from(cluster):
    def senders():
        return [
            node
            for node in cluster.should_run - {"nn"}
            if any(path.endswith(".data") for path in processes.open_paths(cluster.pid(node)))
        ]

    # One block, and far more than the sockets hold, so that each sender is cut off within it.
    data = content(64 * MIB)
    cluster.create(nodes=3, settings={"fs.block_size": "64MiB"}).write("/file", data)
    with cluster.spawn("get", "/file", "-") as get:
        received = b""
        for _ in range(2):
            received += get.stdout.read(20 * MIB)
            cluster.kill(*wait_until(senders, "a node is sending the block"))
        received += get.stdout.read()
        assert get.wait() == 0, get.stderr.read()
    is_right = received == data
    assert is_right


def test_no_node_sleeps_under_an_open_write(cluster):
    cluster.create(nodes=6, settings=BRISK)
    with writing(cluster, "/data/file") as writer:
        writer.write_synced(content(1000))
        busy = pipeline(cluster)
        for node in busy:
            cluster.torpor("node", "sleep", node)
        cluster.wait_for_cycles(10)
        assert busy <= cluster.nodes_in("awake")

        writer.write(content(2000))
        writer.close()
    assert len(cluster.blocks()[0]["nodes"]) >= 3
    assert cluster.read("/data/file") == writer.written
    wait_until(lambda: busy & cluster.nodes_in("asleep"), "the pins take effect")


def test_no_node_is_safe_to_remove_under_an_open_write(cluster):
    def safe_nodes():
        return {name for name, node in cluster.nodes().items() if node.get("safe_to_remove")}

    cluster.create(nodes=6, settings={**BRISK, **STILL})
    with writing(cluster, "/data/file") as writer:
        writer.write_synced(content(1000))
        busy = pipeline(cluster)
        for node in busy:
            cluster.torpor("node", "retire", node)
        cluster.wait_for_cycles(10)
        assert safe_nodes() == set()
        writer.close()

    wait_until(lambda: safe_nodes() == busy, "the whole pipeline is safe to remove")
    cluster.kill(*busy)
    assert cluster.read("/data/file") == writer.written
