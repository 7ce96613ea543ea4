"""Crowds of peers that are idle, trickle or claim too much, beside one client that behaves.

With -s, the first test prints what the daemons took.
"""

import contextlib
import resource
import select
import struct

import pytest

from harness import processes, transfer
from harness.crowds import Crowd, call, greeting, last_words
from harness.ipc import SUPERUSER, Connection, Refusal, delimited, encode, varint
from harness.samples import MIB, content
from harness.waiting import assert_stays, wait_until
from harness.webhdfs import WebHdfs, response_on

GB = 10**9
CROWD = 5000
DATA = content(MIB + 5)
BIG_SIZE = 16 * MIB
SETTINGS = {"fs.replication": 1, "fs.block_size": "32MiB"}
GREETING = greeting(SUPERUSER)
# A TLS record with the start of a hello that is to be 128 KiB long.
UNFINISHED_HELLO = b"\x16\x03\x01\x00\x06" + b"\x01\x02\x00\x00\x03\x03"
READ = struct.pack(">HB", transfer.VERSION, transfer.READ_BLOCK)


def begin(cluster, *limits, nn=None, dn=None):
    """One node, whose idle connections stay for as long as there is room."""
    cluster.launcher = ("prlimit", *limits)
    cluster.create(nodes=1, settings={**SETTINGS, **(nn or {})})
    cluster.stop("dn1")
    cluster.configure("dn1", {"datanode.idle_timeout": "10m", **(dn or {})})
    cluster.up()
    cluster.write("/big", bytes(BIG_SIZE))
    return cluster.port, cluster.port + 1, cluster.port + 2


def assert_serves(cluster):
    web = WebHdfs(cluster)
    cluster.write("/file", DATA)
    assert web.call("OPEN", "/file") == DATA
    web.call("CREATE", "/file", DATA[1:], overwrite=True)
    assert cluster.read("/file") == DATA[1:]
    cluster.torpor("rm", "/file")


def warnings_of(cluster):
    return [text for text in cluster.status()["warnings"] if "no node can sleep" not in text]


def assert_unharmed(cluster):
    assert warnings_of(cluster) == []
    for daemon, log in cluster.logs().items():
        assert " error " not in log and "read-only" not in log, daemon


def stalled_read(cluster):
    with Connection(cluster.address, SUPERUSER) as connection:
        located = connection.call("getBlockLocations", "/big", 0, 1).message(1).message(2)
    header = {1: {1: located.get(1), 2: located.get(5)}, 2: "staller"}
    return READ + delimited(encode({1: header, 2: 0, 3: BIG_SIZE}))


def stall_in_a_packet(connection, path, sent):
    """Returns the pipeline, which has promised the largest packet and sent some of it."""
    file = transfer.create(connection, path, 32 * MIB, replication=1)
    file.open_pipeline()
    header = struct.pack("<BqBqB?Bi", 0x09, 0, 0x11, 1, 0x18, False, 0x25, 15 * MIB)
    with contextlib.suppress(ConnectionError):
        file.pipeline.socket.sendall(struct.pack(">IH", 16 * MIB, len(header)) + header + sent)
    return file.pipeline


def web_head(cluster, method, op, path, *headers):
    target = WebHdfs(cluster).target(op, path, data="true", overwrite="true")
    return "\r\n".join(
        [f"{method} {target} HTTP/1.1", "Host: 127.0.0.1", *headers, "", ""]
    ).encode()


@pytest.mark.optimised_only
def test_crowds_under_a_cap_of_one_gigabyte(cluster):
    rpc, http, data = begin(cluster, f"--as={GB}")
    with Connection(cluster.address, SUPERUSER) as patient:
        patient.call("getFileInfo", "/")

        with Crowd(rpc) as crowd:
            crowd.join(CROWD // 2)
            crowd.join(CROWD // 2, GREETING + struct.pack(">I", MIB))
            crowd.trickle()
            assert_serves(cluster)
            for peer in crowd.join(20, GREETING + struct.pack(">I", 2 * GB)):
                assert b"2000000000" in last_words(peer)
            hoarders = crowd.join(1100, GREETING + struct.pack(">I", MIB) + bytes(MIB - 2))
            assert b"unfinished requests and unread replies take over" in last_words(hoarders[0])
            assert_serves(cluster)
            cluster.stop("dn1")
            cluster.up()
            assert_serves(cluster)

        with Crowd(rpc) as crowd:
            crowd.join(CROWD, UNFINISHED_HELLO)
            assert_serves(cluster)
            cluster.status()

        with Crowd(data) as crowd:
            crowd.join(CROWD // 2)
            crowd.join(CROWD // 2, READ + varint(60000) + bytes(40000))
            crowd.trickle()
            assert_serves(cluster)
            for peer in crowd.join(20, READ + varint(2 * GB)):
                assert b"2000000000" in last_words(peer)
            pipelines = [stall_in_a_packet(patient, f"/{i}", bytes(9 * MIB)) for i in range(16)]
            pipelines += [stall_in_a_packet(patient, f"/{i}", b"") for i in range(16, 80)]
            wait_until(lambda: "large packets take over" in cluster.logs()["dn1"], "one is refused")
            crowd.join(600, stalled_read(cluster))
            assert_serves(cluster)
            assert "its transfer lagged" in cluster.logs()["dn1"]
            for pipeline in pipelines:
                pipeline.drop()

        with Crowd(http) as crowd:
            crowd.join(CROWD // 2)
            crowd.join(CROWD // 2, b"GET / HTTP/1.1\r\nSlow: " + 40000 * b"a")
            crowd.trickle()
            assert_serves(cluster)
            crowd.join(60, web_head(cluster, "GET", "OPEN", "/big"))
            crowd.join(60, web_head(cluster, "PUT", "CREATE", "/up", f"Content-Length: {2 * GB}"))
            wait_until(lambda: "lagged" in cluster.logs()["nn"], "stalled transfers make way")
            web = WebHdfs(cluster)
            wait_until(lambda: web.request("OPEN", "/big", length=1).status == 200, "there is room")
            assert_serves(cluster)

        patient.call("getFileInfo", "/")
    assert_unharmed(cluster)
    for daemon in ("nn", "dn1"):
        process = processes.PROC / str(cluster.pid(daemon))
        peaks = [int(processes.status_field(process, name)) // 1024 for name in ("VmPeak", "VmHWM")]
        print(f"{daemon}: at most {peaks[0]} MiB of address space, {peaks[1]} MiB resident")


def test_crowds_that_would_take_every_descriptor(cluster):
    ports = begin(cluster, "--nofile=256")
    with Connection(cluster.address, SUPERUSER) as patient, contextlib.ExitStack() as stack:
        patient.call("getFileInfo", "/")
        rpc, http, data = (stack.enter_context(Crowd(port)) for port in ports)
        for crowd in (rpc, http, data):
            crowd.join(400)
        assert b"connections in all is reached" in last_words(rpc.peers[0])
        assert response_on(http.peers[0]).status == 503
        data.join(100, stalled_read(cluster))
        assert_serves(cluster)
        cluster.stop("dn1")
        cluster.up()
        cluster.json("backup")
        assert_serves(cluster)
        patient.call("getFileInfo", "/")
    assert_unharmed(cluster)
    assert "Too many open files" not in "".join(cluster.logs().values())


@pytest.mark.optimised_only
def test_with_no_descriptor_at_all_the_daemons_wait(cluster):
    ports = begin(cluster)
    pids = [cluster.pid("nn"), cluster.pid("dn1")]
    read = stalled_read(cluster)
    with contextlib.ExitStack() as stack:
        rpc, http, data = (stack.enter_context(Crowd(port)) for port in ports)
        sockets = len(processes.open_paths(pids[1]))
        (reader,) = data.join(1)
        wait_until(lambda: len(processes.open_paths(pids[1])) > sockets, "it is accepted")
        limits = resource.prlimit(pids[0], resource.RLIMIT_NOFILE)
        for pid in pids:
            resource.prlimit(pid, resource.RLIMIT_NOFILE, (3, limits[1]))
        reader.sendall(read)
        assert b"Too many open files" in last_words(reader)

        (waiter,) = http.join(1, web_head(cluster, "GET", "GETFILESTATUS", "/"))
        rpc.join(1)
        data.join(1)
        before = sum(map(processes.cpu_seconds, pids))
        assert_stays(lambda: sum(map(processes.cpu_seconds, pids)) < before + 0.2, "no spin", 1)
        assert all("cannot accept a connection" in log for log in cluster.logs().values())
        for pid in pids:
            resource.prlimit(pid, resource.RLIMIT_NOFILE, limits)
        assert response_on(waiter).status == 200
    assert cluster.read("/big") == bytes(BIG_SIZE)
    assert_serves(cluster)
    wait_until(lambda: warnings_of(cluster) == [], "the audit log is written again")


def has_heard(peer):
    poll = select.poll()
    poll.register(peer, select.POLLIN)
    return bool(poll.poll(0))


def test_a_trickle_runs_out_of_time_and_silence_does_not(cluster):
    nn = {"namenode.request_timeout": "1s", "namenode.max_connections_per_host": 16}
    dn = {"datanode.idle_timeout": "1s", "datanode.transfer_timeout": "1s"}
    ports = begin(cluster, nn=nn, dn=dn)
    with Connection(cluster.address, SUPERUSER) as patient, contextlib.ExitStack() as stack:
        rpc, http, data = (stack.enter_context(Crowd(port)) for port in ports)
        patient.call("getFileInfo", "/")
        assert b"16 connections from one address" in last_words(rpc.join(20, GREETING)[0])
        late = [
            *rpc.join(1, b"hrpc"),
            *rpc.join(1, GREETING + call("getFileInfo", "/") + struct.pack(">I", 9999)),
            *http.join(1, b"GET /"),
            *data.join(1, READ + varint(9999)),
        ]
        writer = stack.enter_context(stall_in_a_packet(patient, "/slow", b"").socket)

        def trickle_until_all_are_dropped():
            for peer in (*late[1:], writer):
                with contextlib.suppress(ConnectionError):
                    peer.send(b"a")
            logs = "".join(cluster.logs().values())
            return all(map(has_heard, late)) and "packet took over" in logs

        wait_until(trickle_until_all_are_dropped, "the trickles are cut off")
        assert all(b"no whole request came within 1s" in last_words(peer) for peer in late)
        assert "".join(cluster.logs().values()).count("no whole request came") == len(ports)
        patient.call("getFileInfo", "/")


def test_calls_that_wait_and_replies_that_are_not_read(cluster):
    settings = {**SETTINGS, "fs.awake": 0, "energy.min_awake_nodes": 0, "fs.read_grace": "1s"}
    cluster.create(nodes=1, settings={**settings, "energy.min_awake_time": "1s"})
    cluster.write("/file", b"data")
    cluster.torpor("mkdir", *(f"/wide/{number:0250}" for number in range(200)), "-p")
    memory = processes.peak_memory_bytes(cluster.pid("nn"))
    with Crowd(cluster.port) as crowd, Connection(cluster.address, SUPERUSER) as other:
        # These ask for 30 MB of replies.
        crowd.join(1, GREETING + 500 * call("getListing", "/wide", "", False))
        cluster.wait_for_sleepers(1)
        assert processes.peak_memory_bytes(cluster.pid("nn")) < memory + 16 * MIB

        with cluster.frozen("dn1"), Connection(cluster.address, "ann") as ann:
            for number in range(1, 18):
                method = {1: "getBlockLocations", 2: ann.protocol, 3: 1}
                ann.send_frame(number, method, {1: "/file", 2: 0, 3: 4, 99: bytes(MIB - 1000)})
            with pytest.raises(Refusal, match="Retriable.*ann has 16 MiB of calls waiting"):
                ann.receive(17)
            other.send_frame(1, method, {1: "/file", 2: 0, 3: 4})
        assert other.receive(1).message(1).get(1) == 4
