"""Append, truncate and concat, also while the block's nodes sleep, fail or are restored."""

import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import replicas, transfer
from harness.cluster import BRISK
from harness.ipc import DATANODE_PROTOCOL, SUPERUSER, Connection
from harness.samples import BLOCK_SIZE, content
from harness.waiting import wait_until

DATA = content(3 * BLOCK_SIZE)
INVALID = "HadoopIllegalArgumentException"


def connect(cluster, **options):
    return Connection(cluster.address, SUPERUSER, **options)


def assert_whole(cluster, path, data):
    """Every copy of every block is read."""
    assert cluster.read(path) == data
    assert all(len(block["nodes"]) >= 3 for block in cluster.blocks(path))
    cluster.torpor("fsck", path, "--verify")


@pytest.mark.parametrize("start", [0, 1, 700, 1024, BLOCK_SIZE - 1, BLOCK_SIZE])
def test_appends_add_up_from_any_length(shared, home, superuser, start):
    path = f"{home}/file"
    shared.write(path, DATA[:start])
    for size in (0, 1, 600, BLOCK_SIZE):
        transfer.append(superuser, path).write(DATA[start : start + size]).close()
        start += size
        assert shared.read(path) == DATA[:start]
    assert len(shared.blocks(path)) == -(-start // BLOCK_SIZE)
    assert_whole(shared, path, DATA[:start])


def test_an_append_may_start_a_new_block(shared, home, superuser):
    shared.write(f"{home}/file", b"one")
    transfer.append(superuser, f"{home}/file", transfer.NEW_BLOCK).write(b"two").close()
    assert len(shared.blocks(home)) == 2
    assert_whole(shared, f"{home}/file", b"onetwo")


def test_what_cannot_be_appended_to(shared, home, superuser):
    shared.write(f"{home}/file", b"data")
    assert superuser.refusal("append", f"{home}/absent", "me") == "FileNotFoundException"
    assert superuser.refusal("append", home, "me") == "FileAlreadyExistsException"
    with Connection(shared.address, "ann") as ann:
        assert ann.refusal("append", f"{home}/file", "me") == "AccessControlException"
    held = transfer.append(superuser, f"{home}/file")
    assert superuser.refusal("append", held.path, "me") == "AlreadyBeingCreatedException"
    assert superuser.refusal("truncate", held.path, 1, "me") == "AlreadyBeingCreatedException"
    assert shared.read(held.path) == b"data"


def test_a_reader_is_told_what_the_pipeline_has_acknowledged(shared, home, superuser):
    file = transfer.create(superuser, f"{home}/file", BLOCK_SIZE).write(DATA[: BLOCK_SIZE + 700])
    located = superuser.call("getBlockLocations", file.path, 0, 1 << 30).message(1)
    assert (located.get(1), located.get(5)) == (BLOCK_SIZE, False)
    last = located.message(4)
    token = last.message(5).get(1), last.message(5).get(2)
    for node in last.messages(3):
        address = "%s:%d" % transfer.node_address(node)
        with Connection(address, "reader", protocol=DATANODE_PROTOCOL, token=token) as datanode:
            assert datanode.call("getReplicaVisibleLength", last.get(1)).get(1) == 700
            absent = {1: "torpor", 2: last.message(1).get(2), 3: last.message(1).get(3) + 1}
            assert datanode.refusal("getReplicaVisibleLength", absent) == "ReplicaNotFoundException"
            assert datanode.refusal("shutdownDatanode") == "RpcNoSuchMethodException"
    file.close()


def test_readers_that_race_appends_get_a_start_of_the_file(shared, home, superuser):
    path = f"{home}/file"
    shared.write(path, DATA[:700])

    def append_in_steps():
        for start in range(700, 4700, 100):
            transfer.append(superuser, path).write(DATA[start : start + 100]).close()

    with ThreadPoolExecutor(1) as pool:
        appending = pool.submit(append_in_steps)
        while not appending.done():
            seen = shared.read(path)
            assert len(seen) >= 700 and DATA.startswith(seen)
        appending.result()
    assert_whole(shared, path, DATA[:4700])


def test_a_dead_appender_loses_nothing_that_was_acknowledged(shared, home, superuser):
    path = f"{home}/file"
    shared.write(path, DATA[:700])
    transfer.append(superuser, path).write(DATA[700:2000]).abandon()
    wait_until(lambda: superuser.call("recoverLease", path, "me").get(1), "the file is closed")
    transfer.append(superuser, path).write(DATA[2000:2100]).close()
    assert_whole(shared, path, DATA[:2100])


def test_truncating_and_appending_again(shared, home, superuser):
    path = f"{home}/file"
    shared.write(path, DATA)
    assert superuser.refusal("truncate", path, len(DATA) + 1, "me") == INVALID
    assert superuser.refusal("truncate", path, -1, "me") == INVALID
    assert superuser.refusal("truncate", home, 0, "me") == "FileNotFoundException"
    for length in (len(DATA), 2 * BLOCK_SIZE, BLOCK_SIZE + 700, 1024, 1, 0):
        assert superuser.call("truncate", path, length, "me").get(1)
        assert_whole(shared, path, DATA[:length])
        transfer.append(superuser, path).write(b"other bytes").close()
        assert shared.read(path) == DATA[:length] + b"other bytes"


def test_concat_moves_blocks_and_survives_a_restart(cluster):
    cluster.create(nodes=3)
    parts = {"/a": DATA[:700], "/b": DATA[: 2 * BLOCK_SIZE + 1], "/c": b"end"}
    for path, data in {**parts, "/empty": b""}.items():
        cluster.write(path, data)
    cluster.torpor("mkdir", "/d")
    cluster.write("/d/elsewhere", b"data")
    with connect(cluster) as connection:
        for sources in (["/a"], ["/b", "/b"], ["/b", "/empty"], ["/d/elsewhere"]):
            assert connection.refusal("concat", "/a", sources) == INVALID
        assert connection.refusal("concat", "/a", ["/b", "/no"]) == "FileNotFoundException"
        connection.call("concat", "/a", ["/b", "/c"])
        transfer.append(connection, "/a").write(b"!").close()
    cluster.kill("nn")
    cluster.up()
    assert cluster.names_in("/") == ["a", "d", "empty"]
    assert_whole(cluster, "/a", b"".join(parts.values()) + b"!")


def test_in_lowest_gear_edits_wake_nothing_and_stale_copies_never_serve(cluster):
    cluster.create(settings=BRISK)
    cluster.write("/longer", DATA[:700])
    cluster.write("/other", DATA[:700])
    sleepers = cluster.wait_for_lowest_gear()
    cluster.kill("nn")
    cluster.up("--set", "energy.move_delay=1h")
    wakes = cluster.wakes()
    with connect(cluster) as connection:
        file = transfer.append(connection, "/longer")
        assert len(set(transfer.node_names(file.located)) - sleepers) == 3
        file.write(DATA[700:900]).close()
        assert connection.call("truncate", "/other", 100, "me").get(1)
        transfer.append(connection, "/other").write(DATA[1000:1600]).close()
    assert cluster.wakes() == wakes

    cluster.torpor("node", "wake", "--all")
    cluster.wait_for_sleepers(0)
    cluster.wait_for_layout()
    assert_whole(cluster, "/longer", DATA[:900])
    assert_whole(cluster, "/other", DATA[:100] + DATA[1000:1600])
    wait_until(lambda: cluster.status()["blocks"]["pending_deletes"] == 0, "stale copies are gone")
    assert len(replicas.files_of(cluster)) == 6


def test_a_client_that_cannot_wait_is_answered_in_steps(cluster):
    """Java's. The frozen nodes stand for a long boot."""
    settings = {"energy.min_awake_nodes": 0, "fs.awake": 0, "fs.hold_time": "1s"}
    cluster.create(nodes=3, settings={**BRISK, **settings, "nodes.dead_after": "1m"})
    cluster.write("/file", b"data")
    cluster.wait_for_sleepers(3)
    with connect(cluster, resends=True) as java:
        with cluster.frozen("dn1"), cluster.frozen("dn2"), cluster.frozen("dn3"):
            located = java.call("getBlockLocations", "/file", 0, 1 << 30).message(1)
            assert [transfer.node_names(block) for block in located.messages(2)] == [[]]
            file = transfer.append(java, "/file")
            assert len(transfer.node_names(file.located)) == 3
        java.call("updateBlockForPipeline", file.previous, file.client)
        assert len(cluster.nodes_in("awake")) == 3
        file.write(b" and more").close()
    assert_whole(cluster, "/file", b"data and more")


def test_older_metadata_takes_the_appends_that_it_never_knew(cluster, scratch):
    cluster.create(nodes=3)
    cluster.write("/closed", DATA[:700])
    cluster.write("/open", DATA[:700])
    cluster.down()
    shutil.copytree(cluster.dir / "nn" / "metadata", scratch / "older")
    cluster.up()
    with connect(cluster) as connection:
        transfer.append(connection, "/closed").write(DATA[700:900]).close()
        transfer.append(connection, "/open").write(DATA[700:900]).abandon()
    cluster.kill("nn")
    shutil.rmtree(cluster.dir / "nn" / "metadata")
    shutil.copytree(scratch / "older", cluster.dir / "nn" / "metadata")
    cluster.start("nn")
    cluster.wait_for_warning("restore accept")
    cluster.torpor("restore", "accept")

    wait_until(lambda: cluster.json("stat", "/closed")["length"] == 900, "the append is found")
    assert cluster.read("/closed") == DATA[:900]
    assert cluster.read("/open") == DATA[:700]

    with connect(cluster) as connection:
        transfer.append(connection, "/closed").write(b"more").close()
    assert_whole(cluster, "/closed", DATA[:900] + b"more")
