"""The daemons as services: what they tell systemd, --check, and how they stop."""

import contextlib
import socket
import uuid

import pytest

from harness.cluster import BRISK
from harness.programs import assert_one_line, run, spawn
from harness.samples import BLOCK_SIZE, content
from harness.waiting import wait_until
from harness.workload import Workload
from harness.writer import writing

STOP_SECONDS = 15
ALL_MAY_SLEEP = {**BRISK, "energy.min_awake_nodes": 0, "fs.awake": 0}


class Service:
    """A daemon, with this end playing systemd."""

    def __init__(self, process, inbox):
        self.process = process
        self.inbox = inbox

    def wait_for(self, line):
        while line not in self.inbox.recv(4096).decode().splitlines():
            pass

    def stop(self):
        self.process.terminate()
        self.wait_for("STOPPING=1")
        _, log = self.process.communicate(timeout=STOP_SECONDS)
        assert self.process.returncode == 0, log.decode()


def command_of(cluster, daemon):
    program = "torpor-namenode" if daemon == "nn" else "torpor-datanode"
    return (cluster.bin / program, "--config", cluster.dir / daemon / "torpor.conf")


@contextlib.contextmanager
def launched(cluster, daemon):
    name = uuid.uuid4().hex
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as inbox:
        inbox.bind(f"\0{name}")
        inbox.settimeout(60)
        with spawn(*command_of(cluster, daemon), env={"NOTIFY_SOCKET": f"@{name}"}) as process:
            yield Service(process, inbox)


def test_the_daemons_report_and_stop_while_asleep(cluster):
    cluster.create(nodes=1, settings={**ALL_MAY_SLEEP, "fs.replication": 1})
    cluster.write("/file", b"kept")
    cluster.down()
    with launched(cluster, "dn1") as datanode:
        datanode.wait_for("STATUS=awake, waiting for the NameNode")
        datanode.wait_for("READY=1")
        socket.create_connection(("127.0.0.1", cluster.port + 2)).close()
        with launched(cluster, "nn") as namenode:
            namenode.wait_for("READY=1")
            socket.create_connection(("127.0.0.1", cluster.port)).close()
            datanode.wait_for("STATUS=asleep, linked to the NameNode")
            namenode.wait_for("STATUS=serving, with 0 of 1 nodes awake")
            datanode.stop()
            namenode.stop()
    cluster.up()
    assert cluster.read("/file") == b"kept"


@pytest.mark.parametrize("daemon", ["nn", "dn1"])
def test_a_daemon_that_cannot_serve_is_never_ready(cluster, daemon):
    cluster.create(nodes=1).down()
    port = cluster.port if daemon == "nn" else cluster.port + 2
    with socket.create_server(("127.0.0.1", port)), launched(cluster, daemon) as service:
        assert service.process.wait() == 1
        service.inbox.setblocking(False)
        with pytest.raises(BlockingIOError):
            service.wait_for("READY=1")


@pytest.mark.parametrize("daemon", ["nn", "dn1"])
def test_a_daemon_stops_cleanly_under_traffic(cluster, daemon):
    cluster.create(nodes=4, settings={**BRISK, "fs.lease_soft": "2s", "fs.lease_hard": "5s"}).kill(
        daemon
    )
    data = content(BLOCK_SIZE // 2)
    with launched(cluster, daemon) as service:
        service.wait_for("READY=1")
        cluster.wait_for_links()
        workload = Workload(cluster, seed=1)
        with writing(cluster, "/open") as writer:
            with workload.running():
                writer.write_synced(data)
                wait_until(lambda: len(workload.outcomes) >= 20, "the clients are busy")
                service.stop()
                cluster.start(daemon)
            writer.close()
    assert cluster.read("/open") == data
    assert workload.check_everything() > 0


def test_check_is_silent_about_a_host_that_is_ready(shared):
    for daemon in ("nn", "dn1"):
        assert run(*command_of(shared, daemon), "--check", "--strict").stderr == ""
        assert_one_line(run(*command_of(shared, daemon), "--strict", status=2), "--check")
    run(*command_of(shared, "dn1"), "--check", "--strict", "--set=datanode.veto_command=true")


@pytest.mark.parametrize(
    "daemon, setting, complaint",
    [
        ("nn", "namenode.dir=/no/such", "format"),
        ("nn", "backup.dir=/no/such", "cannot write"),
        ("nn", "namenode.listen=192.0.2.1:8020", "not an address of this host"),
        ("dn1", "datanode.listen=[2001:db8::1]:9866", "not an address of this host"),
        ("nn", "power.dir=/no/such", "/no/such"),
        ("dn1", "datanode.veto_command=no-such-program now", "no program no-such-program"),
        ("dn1", "datanode.key_file=/no/such", "copy it"),
        ("dn1", "datanode.volume=/no/such", "/no/such"),
        ("dn1", "datanode.drive={dir}/dn1/disk1 /no/such", "cannot read"),
    ],
)
def test_check_warns_of_what_the_host_lacks(shared, daemon, setting, complaint):
    command = (*command_of(shared, daemon), "--check", "--set", setting.format(dir=shared.dir))
    assert_one_line(run(*command), "warning", setting.partition("=")[0], complaint)
    assert "not ready" in run(*command, "--strict", status=1).stderr
