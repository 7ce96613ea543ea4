"""torpor-local: making, reopening and stopping a cluster, and refusing to."""

import os
import shutil
import subprocess

import pytest

from harness import processes, programs
from harness.ports import listen_on
from harness.programs import assert_one_line, run

ALL = {"nn", "dn1", "dn2", "dn3"}


def config_of(cluster, daemon):
    return (cluster.dir / daemon / "torpor.conf").read_text()


def test_nodes_get_their_racks_ports_disks_and_settings(cluster):
    settings = {"log.level": "debug", "datanode.reserve": "1MiB", "energy.cycle": "2s"}
    cluster.create(nodes=3, racks=2, disks=2, settings=settings)

    nodes = [cluster.nodes()[f"dn{number}"] for number in (1, 2, 3)]
    assert [node["rack"] for node in nodes] == ["r1", "r2", "r1"]
    assert [node["address"] for node in nodes] == [
        f"127.0.0.1:{cluster.port + offset}" for offset in (2, 3, 4)
    ]
    assert all(node["connected"] and len(node["disks"]) == 2 for node in nodes)
    assert config_of(cluster, "nn").endswith("log.level = debug\nenergy.cycle = 2s\n")
    assert config_of(cluster, "dn3").endswith("log.level = debug\ndatanode.reserve = 1MiB\n")


def test_an_awkward_relative_directory_works(cluster, scratch):
    relative = f"it's \"a\" $dir; #1 *{'x' * 200}/кластер"
    cluster.dir = scratch / relative
    local = cluster.bin / "torpor-local"
    run(local, "up", relative, "--nodes=3", f"--port={cluster.port}", cwd=scratch)

    script = '. "$1/env" && test -f "$TORPOR_KEY_FILE" && "$2" ls / && echo "$TORPOR_HTTP"'
    result = run("sh", "-c", script, "sh", cluster.dir, cluster.bin / "torpor")
    assert result.stdout.decode() == f"http://127.0.0.1:{cluster.port + 1}\n"
    run(local, "down", relative, cwd=scratch)
    assert cluster.running() == set()


def test_daemons_keep_nothing_of_their_caller(cluster):
    reader, writer = os.pipe()
    command = [cluster.bin / "torpor-local", "up", cluster.dir, "--nodes=1"]
    command.append(f"--port={cluster.port}")
    subprocess.run(command, env=programs.environment(), pass_fds=[writer], check=True)
    pipe = os.readlink(f"/proc/self/fd/{writer}")
    os.close(reader)
    os.close(writer)

    for pid in map(cluster.pid, ["nn", "dn1"]):
        assert os.getsid(pid) == pid
        assert pipe not in processes.open_paths(pid)


def test_up_again_starts_only_what_is_not_running(cluster):
    cluster.create(nodes=3)
    before = {name: cluster.pid(name) for name in ALL}
    cluster.kill("dn2")
    cluster.up()
    assert {name for name in ALL if cluster.pid(name) != before[name]} == {"dn2"}
    assert cluster.nodes()["dn2"]["connected"]


def test_up_again_adds_nodes_and_settings_and_refuses_other_changes(cluster):
    cluster.create(nodes=2, settings={"datanode.reserve": "1MiB"})
    assert b"next start" in cluster.up("--nodes", 3, "--set", "fs.replication=2").stdout
    assert b"next start" not in cluster.up("--set", "fs.replication=2").stdout
    assert cluster.running() == ALL
    assert "datanode.reserve = 1MiB" in config_of(cluster, "dn3")

    for option, value in [("--nodes", 2), ("--racks", 1), ("--disks", 2), ("--port", 1)]:
        assert_one_line(cluster.up(option, value, status=1), option)
    assert_one_line(cluster.up("--set", "fs.replication=many", status=1), "many")

    cluster.down()
    cluster.up()
    cluster.write("/file", b"data")
    assert len(cluster.blocks()[0]["nodes"]) == 2


def test_slowed_wakes_get_the_usual_deadline_unless_one_is_chosen(cluster):
    cluster.create(nodes=1, racks=1, settings={"datanode.wake_delay": "200s"})
    assert config_of(cluster, "nn").endswith("nodes.wake_deadline = 10m\n")
    cluster.up("--set", "nodes.wake_deadline=5m")
    cluster.up("--set", "datanode.wake_delay=100s")
    assert config_of(cluster, "nn").endswith("nodes.wake_deadline = 5m\n")


def test_a_reused_process_id_is_not_signalled(cluster):
    cluster.create(nodes=3).down()
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as stranger:
        for name in ALL:
            (cluster.dir / name / "pid").write_text(f"{stranger.pid}\n")
        cluster.down()
        cluster.up()
        assert cluster.running() == ALL
    assert stranger.returncode == 0


def test_an_emptied_volume_is_reported_and_not_formatted(cluster):
    cluster.create(nodes=3).write("/file", b"kept")
    cluster.down()
    (volume,) = cluster.volumes("dn2")
    shutil.rmtree(volume)
    volume.mkdir()

    assert str(volume) in cluster.up(status=None).stderr
    assert list(volume.iterdir()) == []
    assert cluster.read("/file") == b"kept"


def test_a_missing_namenode_is_reported_and_not_formatted(cluster, scratch):
    cluster.create(nodes=3).write("/file", b"kept")
    cluster.down()
    (cluster.dir / "nn").rename(scratch / "saved")

    assert_one_line(cluster.up(status=1), cluster.dir / "nn", "put it back", "local restore")
    assert not (cluster.dir / "nn").exists()
    assert cluster.running() == ALL - {"nn"}

    (scratch / "saved").rename(cluster.dir / "nn")
    cluster.up()
    assert cluster.read("/file") == b"kept"


@pytest.mark.parametrize(
    "setting, hint",
    [
        ("energy.enabeld=false", "did you mean 'energy.enabled'"),
        ("colour=red", "torpor-namenode --help"),
        ("fs.block_size=big", "128MiB"),
        ("datanode.reserve=-1", "not a size"),
        ("namenode.listen=127.0.0.1:1", "--port"),
    ],
)
def test_a_bad_setting_leaves_nothing(cluster, setting, hint):
    assert_one_line(cluster.up("--port", cluster.port, "--set", setting, status=1), hint)
    assert not cluster.dir.exists()


@pytest.mark.parametrize("offset", [0, 4])
def test_a_port_in_use_does_not_block_the_next_try(cluster, offset):
    arguments = ("--nodes", 3, "--port", cluster.port)
    with listen_on(cluster.port + offset):
        assert_one_line(cluster.up(*arguments, status=1), cluster.port + offset, "--port")
    assert not cluster.dir.exists()
    cluster.up(*arguments)


def test_a_first_start_that_fails_halfway_is_undone(cluster, scratch):
    broken = scratch / "bin"
    broken.mkdir()
    shutil.copy(cluster.bin / "torpor-local", broken)
    for program in ("torpor", "torpor-namenode"):
        (broken / program).symlink_to(cluster.bin / program)
    (broken / "torpor-datanode").write_text(
        "#!/bin/sh\n"
        'case "$1 $2" in --config*/dn2/*) echo "torpor-datanode: no luck" >&2; exit 1; esac\n'
        f'exec "{cluster.bin}/torpor-datanode" "$@"\n'
    )
    (broken / "torpor-datanode").chmod(0o755)

    arguments = ("up", cluster.dir, "--nodes", 3, "--port", cluster.port)
    assert_one_line(run(broken / "torpor-local", *arguments, status=1), "dn2", "no luck")
    assert processes.naming(cluster.dir) == []
    assert not cluster.dir.exists()


def test_a_foreign_directory_is_left_alone(cluster):
    (cluster.dir / "nn").mkdir(parents=True)
    assert_one_line(cluster.up("--port", cluster.port, status=1), "not empty")
    assert_one_line(cluster.local("down", status=1), "no cluster")
    assert list(cluster.dir.rglob("*")) == [cluster.dir / "nn"]


@pytest.mark.parametrize(
    "arguments", [["--nodes", "0"], ["--port", "http"], ["--set", "x"], ["--racks"], ["extra"]]
)
def test_wrong_usage_exits_2(cluster, arguments):
    assert_one_line(cluster.up(*arguments, status=2), "--help")
    assert not cluster.dir.exists()
