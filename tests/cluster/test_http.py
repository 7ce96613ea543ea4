"""The HTTP server: framing, limits, transfers that break off or wait, and stopping."""

import contextlib
import socket

import pytest

from harness import processes, replicas
from harness.cluster import BRISK
from harness.programs import assert_one_line, run
from harness.samples import MIB, content
from harness.waiting import wait_until
from harness.webhdfs import WebHdfs, exception_in, response_on

CONTINUE = b"HTTP/1.1 100 Continue\r\n\r\n"
EXPECT = "Expect: 100-continue"
DATA = content(MIB + 5)
ONE_COPY = {"fs.replication": 1, "fs.block_size": "16MiB"}


def receive(peer, size):
    """Exactly so much, and nothing that follows."""
    with peer.makefile("rb", buffering=0) as stream:
        return b"".join(stream.read(1) for _ in range(size))


def begin_upload(web, op, path, size, **parameters):
    """Returns once the file is open."""
    peer = web.begin(op, path, f"Content-Length: {size}", EXPECT, **parameters)
    assert receive(peer, len(CONTINUE)) == CONTINUE
    return peer


def test_heads_that_are_refused(web, home):
    for headers in (
        ["Content-Length: 1", "Content-Length: 2"],
        ["Content-Length: 5", "Transfer-Encoding: chunked"],
        ["Transfer-Encoding: gzip, chunked"],
        ["Content-Length: -1"],
        [f"Content-Length: {2**64 - 1}"],
        ["Host: second"],
    ):
        with web.begin("CREATE", f"{home}/file", *headers) as peer:
            assert response_on(peer).status in (400, 413), headers
            assert peer.recv(1) == b"", headers
    for name in ("a%00b", "100%", "%zz"):
        assert (
            web.send("PUT", web.target("MKDIRS", f"{home}/X").replace("X?", f"{name}?"))[0] == 400
        )
    assert web.names_in(home) == []
    assert web.send("GET", "/webhdfs/v10?op=LISTSTATUS").status == 404


def test_a_redirect_goes_where_the_client_came(web, home):
    target = web.target("CREATE", f"{home}/file")
    for host in ("head.test:80", "[::1]:9870"):
        location = web.send("PUT", target, headers={"Host": host}).headers["Location"]
        assert location == f"http://{host}{target}&data=true"
    for host in ("a/b", "a@b", "a b", '"><', ""):
        assert web.send("PUT", target, headers={"Host": host}).status == 400
    with web.connect() as peer:
        peer.sendall(f"PUT {target} HTTP/1.0\r\n\r\n".encode())
        assert response_on(peer).headers["Location"].startswith(web.origin + target)


def test_a_body_is_asked_for_only_if_it_is_wanted(web, home):
    with begin_upload(web, "CREATE", f"{home}/file", len(DATA)) as peer:
        peer.sendall(DATA)
        assert response_on(peer).status == 201
    with web.begin("CREATE", f"{home}/file", f"Content-Length: {len(DATA)}", EXPECT) as peer:
        assert receive(peer, 12) == b"HTTP/1.1 403"


def test_a_connection_outlives_a_body_that_is_not_wanted(web, home):
    web.call("CREATE", f"{home}/file", DATA)
    with web.begin("CREATE", f"{home}/file", f"Content-Length: {8 * len(DATA)}") as peer:
        peer.sendall(8 * DATA)
        assert exception_in(response_on(peer))[1] == "FileAlreadyExistsException"
        for _ in range(2):
            target = web.target("OPEN", f"{home}/file", data=True)
            peer.sendall(f"GET {target} HTTP/1.1\r\nHost: a\r\n\r\n".encode())
            assert response_on(peer).body == DATA


@pytest.mark.parametrize("sent", [b"", b"few", DATA], ids=len)
def test_a_create_that_breaks_off_leaves_the_old_file(web, home, sent):
    web.call("CREATE", f"{home}/file", b"old")
    with begin_upload(web, "CREATE", f"{home}/file", 2 * MIB, overwrite=True) as peer:
        assert len(web.names_in(home)) == 2
        peer.sendall(sent, socket.MSG_MORE)  # The hang-up then comes with the last of the data.
    wait_until(lambda: web.names_in(home) == ["file"], "the part has gone")
    assert web.call("OPEN", f"{home}/file") == b"old"


def test_chunks_without_their_end_make_no_file(web, home):
    for ending in (b"", b"zz\r\n"):
        with web.begin("CREATE", f"{home}/file", "Transfer-Encoding: chunked", EXPECT) as peer:
            assert receive(peer, len(CONTINUE)) == CONTINUE
            peer.sendall(b"4\r\ndata\r\n" + ending)
        wait_until(lambda: web.names_in(home) == [], "the part has gone")


def test_an_append_that_breaks_off_lets_go_of_the_file(web, home):
    path = f"{home}/file"
    web.call("CREATE", path, b"old")
    with begin_upload(web, "APPEND", path, 2 * MIB) as peer:
        peer.sendall(DATA)
        assert web.refusal("APPEND", path, b"!") == (403, "AlreadyBeingCreatedException")
    # The lease would last a minute.
    wait_until(lambda: web.request("APPEND", path, b"!").status == 200, "it is closed", 30)
    stored = web.call("OPEN", path)
    assert stored == b"old" + DATA[: len(stored) - 4] + b"!"


@pytest.mark.optimised_only
def test_peers_that_stall_cost_no_threads_and_little_memory(cluster):
    web = WebHdfs(cluster.create(nodes=1, settings={**ONE_COPY, "namenode.http_transfers": 20}))
    pid = cluster.pid("nn")
    web.call("CREATE", "/big", DATA)
    threads, memory = len(processes.threads(pid)), processes.peak_memory_bytes(pid)
    web.call("CREATE", "/big", [DATA] * 128, overwrite=True)

    with contextlib.ExitStack() as stack:
        for _ in range(200):
            stack.enter_context(web.connect()).sendall(b"GET /")
        for _ in range(20):
            assert receive(stack.enter_context(web.begin("OPEN", "/big")), 12) == b"HTTP/1.1 200"
        assert web.refusal("OPEN", "/big") == (503, "RetriableException")
        assert web.names_in("/") == ["big"]
        assert len(processes.threads(pid)) < threads + 15
    wait_until(lambda: web.request("OPEN", "/big", length=1).status == 200, "there is room")
    assert web.call("OPEN", "/big") == DATA * 128
    assert processes.peak_memory_bytes(pid) < memory + 64 * MIB


def test_a_read_that_fails_cannot_pass_for_a_short_file(cluster):
    web = WebHdfs(cluster.create(nodes=1, settings=ONE_COPY))
    web.call("CREATE", "/file", [DATA] * 3, blocksize=2 * MIB)
    replicas.damage(cluster, "dn1", cluster.blocks()[-1]["id"])
    with web.begin("OPEN", "/file") as peer, pytest.raises(ConnectionResetError):
        response_on(peer)
    assert web.refusal("OPEN", "/file", offset=2 * MIB) == (403, "IOException")
    with web.begin("OPEN", "/absent", "User-Agent: python-requests/2") as peer:
        with pytest.raises(ConnectionResetError):
            response_on(peer)


def test_reads_that_are_broken_off_cannot_flood_the_log(cluster):
    web = WebHdfs(cluster.create(nodes=1, settings=ONE_COPY))
    for name in ["same"] * 3 + [f"absent{number}" for number in range(80)]:
        with web.begin("OPEN", f"/{name}", "User-Agent: python-requests/2") as peer:
            with pytest.raises(ConnectionResetError):
                response_on(peer)
    log = cluster.logs()["nn"]
    assert log.count("broke off a read over HTTP: File does not exist: /same") == 1
    assert 1 < log.count("broke off a read") <= 64


@pytest.mark.optimised_only
def test_java_hears_something_while_a_node_wakes(cluster):
    settings = {**BRISK, **ONE_COPY, "fs.awake": 0, "energy.min_awake_nodes": 0}
    web = WebHdfs(cluster.create(nodes=1, settings=settings))
    web.call("CREATE", "/file", DATA)
    cluster.wait_for_sleepers(1)
    wakes = cluster.wakes()
    for op in ("GETFILEBLOCKLOCATIONS", "GET_BLOCK_LOCATIONS", "LISTSTATUS"):
        web.call(op, "/file")
    assert (cluster.nodes_in("asleep"), cluster.wakes()) == ({"dn1"}, wakes)

    with contextlib.ExitStack() as stack:
        with cluster.frozen("dn1"):
            other = stack.enter_context(web.begin("OPEN", "/file"))
            java = stack.enter_context(web.begin("OPEN", "/file", "User-Agent: Java/17.0.1"))
            assert receive(java, len(CONTINUE)) == CONTINUE
            assert web.names_in("/") == ["file"]
        assert other.recv(12, socket.MSG_PEEK) == b"HTTP/1.1 200"
        assert response_on(java).body == response_on(other).body == DATA


def test_stopping_with_transfers_under_way(cluster):
    web = WebHdfs(cluster.create(nodes=1, settings=ONE_COPY))
    web.call("CREATE", "/big", [DATA] * 20)
    web.call("CREATE", "/log", b"old")
    with contextlib.ExitStack() as stack:
        stack.enter_context(web.connect())
        reader = stack.enter_context(web.begin("OPEN", "/big"))
        assert reader.recv(12, socket.MSG_PEEK) == b"HTTP/1.1 200"
        stack.enter_context(begin_upload(web, "CREATE", "/new", 2 * MIB)).sendall(DATA)
        stack.enter_context(begin_upload(web, "APPEND", "/log", 2 * MIB))
        cluster.stop("nn")
        with pytest.raises(ConnectionResetError):
            response_on(reader)
    cluster.start("nn")
    assert web.names_in("/") == ["big", "log"]
    web.call("APPEND", "/log", b"!")

    with cluster.frozen("dn1"), begin_upload(web, "CREATE", "/stuck", 4) as peer:
        peer.sendall(b"data")
        wait_until(lambda: len(cluster.blocks()) == 4, "it has a block")
        cluster.stop("nn")
    assert "still wait for DataNodes" in cluster.logs()["nn"]


def test_the_port_can_be_off_and_must_be_free(cluster):
    web = WebHdfs(cluster.create(nodes=1, settings={**ONE_COPY, "namenode.http": "off"}))
    with pytest.raises(ConnectionRefusedError):
        web.connect()
    cluster.stop("nn")
    command = [cluster.bin / "torpor-namenode", "--config", cluster.dir / "nn" / "torpor.conf"]
    with socket.create_server((web.host, web.port)):
        result = run(*command, f"--set=namenode.http={web.host}:{web.port}", status=1)
    assert "namenode.http" in result.stderr and "in use" in result.stderr
    assert_one_line(run(*command, "--set=namenode.http=no", status=1), "namenode.http", "or off")
