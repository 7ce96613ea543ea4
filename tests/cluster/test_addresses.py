"""Host names and IPv6, wherever an address is given."""

import os
import socket

import pytest

from harness.cluster import STILL
from harness.programs import assert_one_line, run, spawn
from harness.samples import assert_stored, few_files, store
from harness.waiting import wait_until

FILES = few_files()


@pytest.fixture
def hosts(scratch):
    """The only source of names for a daemon under with_hosts(), so that no query leaves."""
    if run("unshare", "--map-root-user", "--mount", "true", status=None).returncode != 0:
        pytest.skip("this user may not make a mount namespace")
    (scratch / "nsswitch.conf").write_text("hosts: files\n")
    (scratch / "hosts").touch()
    return scratch / "hosts"


def with_hosts(hosts, cluster, daemon, *arguments):
    script = """mount --bind "$0" /etc/hosts &&
        mount --bind "${0%/*}/nsswitch.conf" /etc/nsswitch.conf && exec "$@" """
    program = cluster.bin / ("torpor-namenode" if daemon == "nn" else "torpor-datanode")
    command = (program, "--config", cluster.dir / daemon / "torpor.conf", *arguments)
    return ("unshare", "--map-root-user", "--mount", "sh", "-c", script, hosts, *command)


def stopped_node(cluster, settings):
    cluster.create(nodes=1, settings={**STILL, "fs.replication": 1}).write("/file", b"kept")
    cluster.kill("dn1")
    wait_until(lambda: not cluster.nodes()["dn1"]["connected"], "dn1 is missed")
    cluster.configure("dn1", settings)


@pytest.mark.parametrize(
    "namenode, reached_as, datanode, advertise, expected",
    [
        ("[::1]", "[::1]", "[::1]", None, "[::1]"),
        ("localhost", "localhost", "localhost", None, "localhost"),
        ("[::1]", "[::1]", "[::]", None, "[::1]"),
        ("[::]", "127.0.0.1", "0.0.0.0", None, "127.0.0.1"),
        ("127.0.0.1", "localhost", "[::]", "::1", "[::1]"),
    ],
)
def test_a_cluster_works(cluster, namenode, reached_as, datanode, advertise, expected):
    cluster.create(nodes=3, settings=STILL).down()
    cluster.move(namenode, reached_as, datanode, advertise)
    assert {node["address"].rpartition(":")[0] for node in cluster.nodes().values()} == {expected}
    store(cluster, "/a", FILES)
    assert_stored(cluster, "/a", FILES)
    assert {len(block["nodes"]) for block in cluster.blocks()} == {3}


def test_copies_are_made_and_failures_placed_over_ipv6(cluster):
    cluster.create(nodes=3, settings=STILL).down()
    cluster.move("[::1]", "[::1]", "[::1]")
    cluster.torpor("put", "--replication=1", "-", "/one", input=FILES["large"])
    cluster.torpor("setrep", 3, "/one", "--wait")
    cluster.kill("dn2")
    store(cluster, "/a", FILES)
    assert_stored(cluster, "/a", FILES)
    assert cluster.read("/one") == FILES["large"]


def test_a_name_may_appear_late_and_then_move(cluster, hosts):
    stopped_node(cluster, {"datanode.namenode": f"head.test:{cluster.port}"})
    with spawn(*with_hosts(hosts, cluster, "dn1")) as datanode:
        assert any(b"will keep trying" in line for line in datanode.stderr)
        hosts.write_text("127.0.0.1 head.test\n")
        cluster.wait_for_links()

        cluster.kill("nn")
        hosts.write_text("::1 head.test\n")
        cluster.configure("nn", {"namenode.listen": f"[::1]:{cluster.port}"})
        cluster.point_at(f"[::1]:{cluster.port}")
        cluster.start("nn")
        cluster.wait_for_links()
        assert cluster.read("/file") == b"kept"


def test_a_node_answers_while_a_lookup_hangs(cluster, hosts):
    stopped_node(cluster, {"datanode.namenode": f"head.test:{cluster.port}"})
    hosts.unlink()
    os.mkfifo(hosts)
    # Opening it returns once the node has too, which then waits for a line that never comes.
    with spawn(*with_hosts(hosts, cluster, "dn1")), hosts.open("w"):
        with socket.create_connection(("127.0.0.1", cluster.port + 2), timeout=30) as client:
            client.sendall(b"not a request")
            assert client.recv(1024)


def test_a_node_on_ipv4_links_by_ipv4(cluster, hosts):
    listen = f"0.0.0.0:{cluster.port + 2}"
    stopped_node(cluster, {"datanode.namenode": f"head.test:{cluster.port}"})
    hosts.write_text("::1 head.test\n127.0.0.1 head.test\n")
    cluster.kill("nn")
    cluster.configure("nn", {"namenode.listen": f"[::]:{cluster.port}"})
    cluster.start("nn")
    with spawn(*with_hosts(hosts, cluster, "dn1", f"--set=datanode.listen={listen}")):
        cluster.wait_for_links()
        assert cluster.read("/file") == b"kept"

    arguments = (f"--set=datanode.listen={listen}", "--set=datanode.namenode=[::1]:1", "--check")
    assert_one_line(run(*with_hosts(hosts, cluster, "dn1", *arguments), status=1), "[::]")


def test_a_name_to_listen_on_is_judged(cluster, hosts):
    cluster.create(nodes=1).down()
    command = with_hosts(hosts, cluster, "nn", f"--set=namenode.listen=head.test:{cluster.port}")
    assert_one_line(run(*command, status=1), "namenode.listen", "cannot find", "head.test")
    hosts.write_text("192.0.2.1 head.test\n")
    assert_one_line(run(*command, status=1), "namenode.listen", "not an address of this host")
    hosts.write_text("192.0.2.1 head.test\n127.0.1.1 head.test\n")
    assert_one_line(run(*command, "--check"), "namenode.listen", "loopback", "/etc/hosts")


def test_status_warns_of_a_node_that_other_hosts_cannot_reach(cluster):
    cluster.create(nodes=2, settings=STILL)
    assert not cluster.warns_of("no other host")
    cluster.kill("dn2")
    cluster.configure("dn2", {"datanode.advertise": "store2.test"})
    cluster.start("dn2")
    cluster.wait_for_warning("dn1", "127.0.0.1", "datanode.advertise")
