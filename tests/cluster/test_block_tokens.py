"""A DataNode serves only what the NameNode has granted."""

import datetime

import pytest

from harness import transfer
from harness.cluster import BRISK
from harness.history import ShiftedClock
from harness.ipc import DATANODE_PROTOCOL, SUPERUSER, Connection, Refusal
from harness.samples import BLOCK_SIZE
from harness.transfer import ERROR_ACCESS_TOKEN, READ_BLOCK, SUCCESS, WRITE_BLOCK

DATA = bytes(range(256)) * (BLOCK_SIZE // 128)
READS = (READ_BLOCK, transfer.BLOCK_CHECKSUM)
WRITES = (WRITE_BLOCK, transfer.TRANSFER_BLOCK)


def blocks_of(connection, path):
    return connection.call("getBlockLocations", path, 0, 1 << 40).message(1).messages(2)


def assert_refused(cluster, op, located, token, cause, node=0):
    reply = transfer.ask(op, located, token, node)
    assert reply.get(1) == ERROR_ACCESS_TOKEN
    assert cause in reply.text(5)
    line = f"block {located.message(1).get(2)} from 127.0.0.1:"
    log = cluster.logs()[transfer.node_names(located)[node]]
    assert any(line in logged and cause in logged for logged in log.splitlines())


def test_each_request_needs_a_token_that_fits(shared, home, superuser):
    shared.write(f"{home}/file", DATA)
    first, second = blocks_of(superuser, f"{home}/file")
    token = first.message(5)
    forged = {1: token.get(1), 2: second.message(5).get(2), 3: token.get(3), 4: ""}

    for op in READS + WRITES:
        assert_refused(shared, op, first, None, "no block token")
        assert_refused(shared, op, first, second.get(5), "another block")
        assert_refused(shared, op, first, forged, "signature is wrong")
    for op in WRITES:
        assert_refused(shared, op, first, token.data, "not for writing")
    for op in READS:
        assert transfer.ask(op, first, token.data).get(1) == SUCCESS
    assert shared.read(f"{home}/file") == DATA

    writer = transfer.create(superuser, f"{home}/open", BLOCK_SIZE).write(b"data")
    assert_refused(shared, READ_BLOCK, writer.located, writer.located.get(5), "not for reading")
    writer.close()


def test_the_length_of_an_open_block_needs_its_token(shared, home, superuser):
    writer = transfer.create(superuser, f"{home}/file", BLOCK_SIZE).write(DATA[: BLOCK_SIZE + 9])
    first = blocks_of(superuser, writer.path)[0]
    last = superuser.call("getBlockLocations", writer.path, 0, 1).message(1).message(4)
    address = "%s:%d" % transfer.node_address(last.messages(3)[0])
    own, other = ((block.message(5).get(1), block.message(5).get(2)) for block in (last, first))

    def ask(token):
        with Connection(address, "reader", protocol=DATANODE_PROTOCOL, token=token) as datanode:
            return datanode.call("getReplicaVisibleLength", last.get(1)).get(1)

    assert ask(own) == 9
    refusals = {None: "no block token", other: "another block", (own[0], other[1]): "is wrong"}
    for token, cause in refusals.items():
        with pytest.raises(Refusal, match=cause):
            ask(token)
        log = shared.logs()[transfer.node_names(last)[0]]
        assert any("length from" in line and cause in line for line in log.splitlines())
    assert shared.read(writer.path) == DATA[: BLOCK_SIZE + 9]
    writer.close()


def test_locations_for_planning_open_no_private_file(shared, home, superuser):
    path = f"{home}/private"
    transfer.create(superuser, path, BLOCK_SIZE, mode=0o600).write(b"secret").close()
    with Connection(shared.address, "stranger") as stranger:
        (listed,) = stranger.call("getListing", home, b"", True).message(1).messages(1)
        located = stranger.call("getLocatedFileInfo", path, False).message(1)
    for status in listed, located:
        locations = status.message(12)
        for block in *locations.messages(2), locations.message(4):
            assert_refused(shared, READ_BLOCK, block, block.get(5), "no block token")


def test_only_the_holder_of_the_lease_may_write(shared, home, superuser):
    writer = transfer.create(superuser, f"{home}/file", BLOCK_SIZE).write(b"mine")
    block, nodes = writer.located.get(1), writer.located.fields[3]
    calls = {
        "addBlock": (writer.path, writer.client, None, None, writer.file_id),
        "updateBlockForPipeline": (block, writer.client),
        "getAdditionalDatanode": (writer.path, block, nodes, None, 1, writer.client),
    }
    with Connection(shared.address, "stranger") as stranger:
        for method, fields in calls.items():
            assert stranger.refusal(method, *fields) == "LeaseExpiredException", method
    writer.close()
    assert shared.read(writer.path) == b"mine"


@pytest.mark.optimised_only
def test_an_expired_token_is_refused_and_wakes_nobody(cluster, scratch):
    clock = ShiftedClock(cluster, scratch)
    settings = {"fs.block_token_life": "1h", "energy.min_awake_nodes": 1}
    cluster.create(nodes=3, settings=BRISK | settings).write("/file", DATA * 16)
    with Connection(cluster.address, SUPERUSER) as connection:
        located = blocks_of(connection, "/file")[0]
    sleeper = min(cluster.wait_for_sleepers(2))
    node = transfer.node_names(located).index(sleeper)
    wakes = cluster.wakes()

    # The reader has its locations, and is held up by its output while their tokens expire.
    with cluster.spawn("cat", "/file") as reader:
        start = reader.stdout.read(1)
        now = datetime.datetime.now(datetime.timezone.utc)
        clock.set((now + datetime.timedelta(hours=2)).strftime("%F %T"))
        assert_refused(cluster, READ_BLOCK, located, located.get(5), "expired", node)
        assert_refused(cluster, WRITE_BLOCK, located, None, "no block token", node)
        cluster.wait_for_cycles(2)
        assert sleeper in cluster.nodes_in("asleep") and cluster.wakes() == wakes
        assert start + reader.stdout.read() == DATA * 16
    (awake,) = cluster.nodes_in("awake")
    assert "expired" in cluster.logs()[awake]
