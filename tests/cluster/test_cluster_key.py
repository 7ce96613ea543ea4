"""Nobody without the cluster's key joins, poses as the NameNode or gives an operator's command."""

import contextlib
import re
import shutil
import socket
import ssl

import pytest

from harness.cluster import BRISK
from harness.ipc import SUPERUSER, Connection, Message
from harness.programs import assert_one_line, run
from harness.waiting import wait_until

TIMEOUT_SECONDS = 60
START_OF_A_LONG_HELLO = b"\x16\x03\x01\x00\x04" + b"\x01\x02\x00\x00"


def spoil(key_file, field, spoiled_file):
    """Writes the key with other digits in one field."""
    text = re.sub(f"(?m)^({field} = ).{{8}}", r"\g<1>0badc0de", key_file.read_text())
    spoiled_file.touch(mode=0o600)
    spoiled_file.write_text(text)
    return spoiled_file


def wait_for_line(cluster, daemon, *parts):
    def is_logged():
        lines = cluster.logs()[daemon].splitlines()
        return any(all(part in line for part in parts) for line in lines)

    wait_until(is_logged, f"{daemon} logs {parts}")


def test_strangers_are_refused_and_logged(cluster, scratch):
    cluster.create(nodes=3, settings=BRISK).write("/file", b"data")
    key_file = cluster.dir / "nn" / "cluster.key"
    causes = {"secret": "is wrong or has been retired", "cluster_id": "another cluster, 0badc0de"}
    for field, cause in causes.items():
        wrong = spoil(key_file, field, scratch / field)
        result = cluster.torpor("node", "sleep", "dn1", "--key-file", wrong, status=1)
        assert_one_line(result, wrong, "is not the key", cluster.address)
        wait_for_line(cluster, "nn", "refused", "from 127.0.0.1:", cause)
    assert cluster.nodes()["dn1"]["pin"] == "auto"

    with Connection(cluster.address, "dn9", protocol="torpor.Cluster") as link:
        refusal = Message(link.input.read()[4:]).message(2)
    assert "does not use the cluster's key" in refusal.text(1)
    wait_for_line(cluster, "nn", "refused a DataNode from 127.0.0.1:")

    cluster.stop("dn1")
    own = cluster.dir / "dn1" / "cluster.key"
    own.write_text(re.sub("(?m)^secret = .*", "secret = " + "d1" * 32, own.read_text()))
    known = set(cluster.logs()["nn"].splitlines())
    cluster.start("dn1")
    wait_for_line(cluster, "dn1", "does not accept this key", "copy cluster.key")
    (line,) = (line for line in set(cluster.logs()["nn"].splitlines()) - known if "refused" in line)
    assert causes["secret"] in line
    assert cluster.warns_of("127.0.0.1", "was refused")
    assert not cluster.nodes()["dn1"]["connected"]
    assert cluster.read("/file") == b"data"


def test_steering_takes_the_key_and_a_path_does_not(shared, home):
    def keyless(*arguments, **options):
        env = {"TORPOR_NAMENODE": shared.address}
        return run(shared.bin / "torpor", *arguments, env=env, **options)

    for command in ("status",), ("hypergraph",), ("node", "wake", "dn1"), ("backup",):
        assert_one_line(keyless(*command, "--user", SUPERUSER, status=1), "TORPOR_KEY_FILE")
    wait_for_line(shared, "nn", "refused pinNodes from 127.0.0.1:", "needs the cluster's key")

    path = f"{home}/file"
    shared.write(path, b"data")
    for command in ("fsck", path), ("explain", path), ("policy", "get", path):
        keyless(*command)
        keyless(*command, "--key-file", "/no/such/key")
    keyless("setrep", 3, path, "--wait")
    assert_one_line(keyless("setrep", 4, path, "--wait", status=1), "3 live nodes")
    assert_one_line(keyless("status", "--key-file", "/no/such/key", status=1), "no key file")


def test_a_key_file_that_others_can_read_is_refused(shared, scratch):
    exposed = scratch / "cluster.key"
    shutil.copy(shared.env["TORPOR_KEY_FILE"], exposed)
    exposed.chmod(0o644)
    assert_one_line(shared.torpor("status", "--key-file", exposed, status=1), "chmod o=")

    settings = ("--set", f"datanode.key_file={exposed}", "--set", f"datanode.dir={scratch}/state")
    datanode = (shared.bin / "torpor-datanode", *settings, "--set", f"datanode.volume={scratch}/v")
    assert_one_line(run(*datanode, status=1), exposed, "chmod o=")

    namenode = (shared.bin / "torpor-namenode", "--set", f"namenode.dir={scratch}/nn")
    run(*namenode, "format")
    (scratch / "nn" / "cluster.key").chmod(0o644)
    assert_one_line(
        run(*namenode, "--set", f"namenode.listen={shared.address}", status=1), "chmod o="
    )


def test_unfinished_handshakes_take_bounded_memory(cluster):
    cluster.create(nodes=1, racks=1, settings={"fs.replication": 1})
    with contextlib.ExitStack() as stack:
        for _ in range(900):
            peer = stack.enter_context(socket.create_connection(("127.0.0.1", cluster.port)))
            peer.sendall(START_OF_A_LONG_HELLO)
        wait_for_line(cluster, "nn", "dropped 127.0.0.1:", "unfinished requests")
        assert cluster.nodes()["dn1"]["connected"]


def answer_in_plain(peer, certificate):
    peer.recv(4096)
    peer.sendall(b"\x00\x00\x00\x06\x0a\x04\x0a\x00\x10\x01")


def answer_with_a_certificate(peer, certificate):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate.path, certificate.key_path)
    with pytest.raises(OSError):
        context.wrap_socket(peer, server_side=True)


def test_a_false_namenode_is_not_obeyed(cluster, certificate):
    cluster.create(nodes=1, racks=1, settings={"fs.replication": 1})
    cluster.stop("nn")
    answers = {answer_in_plain: "does not speak", answer_with_a_certificate: "does not prove"}
    with socket.create_server(("127.0.0.1", cluster.port)) as impostor:
        impostor.settimeout(TIMEOUT_SECONDS)
        for answer, cause in answers.items():
            with impostor.accept()[0] as peer:
                answer(peer, certificate)
                wait_for_line(cluster, "dn1", "no link to the NameNode", cause)
    assert cluster.logs()["dn1"].count("joined the NameNode") == 1

    cluster.stop("dn1")
    with socket.create_server(("127.0.0.1", cluster.port)) as impostor:
        impostor.settimeout(TIMEOUT_SECONDS)
        for answer, cause in answers.items():
            with cluster.spawn("status") as operator, impostor.accept()[0] as peer:
                answer(peer, certificate)
                assert operator.wait() == 1
                assert cause.encode() in operator.stderr.read()
